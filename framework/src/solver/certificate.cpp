#include "certificate.hpp"

#include "engine/engine.hpp"

#include <proxkit/config.hpp>
#include <proxkit/scheme.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::detail {
namespace {

/// Every y gives the bound −f*(−Aᵀy) − g*(y), but that is −∞ unless y is in the domain of g* and
/// −Aᵀy in that of f*. An iterate meets the first condition, and misses the second by its residual.
class DualBound : Splitting {
public:
    DualBound(Engine& engine, const Iterate& w)
        : Splitting(engine), engine_(engine), w_(w), size_of_x_(length(w.x)) {
        for (std::size_t i = 0; i < terms(); ++i)
            balance_.push_back(norm(i) > 0 ? 1 / (norm(i) * norm(i)) : 1);
        // A conjugate may live on a cone, which no scaling leads back into. Such a part of y stays.
        const Sum opposite = conjugate_value(engine, -w.y);
        movable_ = balance_;
        for (std::size_t i = 0; i < terms(); ++i)
            if (g_traits(i).indicator &&
                !(std::isfinite(opposite.of_term(i)) && squared_norm(w.y).of_term(i) > 0))
                movable_[i] = 0;
        if (std::ranges::max(movable_) == 0)
            movable_ = balance_;
    }

    [[nodiscard]] double of_scaled() const { return scaled_bound(w_.y); }
    [[nodiscard]] double of_corrected() const { return scaled_bound(corrected(w_.y)); }

    /// Shrinks the residual: solves the dual of min f(x′) + g(Ax′) + ‖x′ − x‖²/(2t), whose residual
    /// is (x − x′)/t, by accelerated gradient steps. They alternate between the two domains.
    void polish(int round) {
        const double natural = length(A(w_.x)) / (norm() * norm() * length(w_.y));
        if (!(natural > 0 && std::isfinite(natural)))
            return;
        const double t = 100 * std::pow(4, round) * natural;
        const Factor sigmas(balance_, 1 / (t * static_cast<double>(terms())));
        Vector ahead = w_.y;
        for (int k = 0; k < 100; ++k) {
            const Vector x = prox_f(t, w_.x - t * At(ahead));
            const Vector next = prox_g_conjugate(sigmas, ahead + sigmas * A(x));
            ahead = next + k / (k + 3.0) * (next - w_.y);
            w_.y = next;
            engine_.advance();
        }
        w_.x = prox_f(t, w_.x - t * At(w_.y));
    }

private:
    static constexpr double rounding = 1e-12;
    static constexpr double no_bound = -std::numeric_limits<double>::infinity();

    static double length(const Vector& v) { return std::sqrt(squared_norm(v).value()); }

    /// The projection onto the domain of f*.
    [[nodiscard]] Vector allowed(const Vector& xi) const { return prox_f_conjugate(0x1p-200, xi); }
    [[nodiscard]] Vector excess(const Vector& xi) const { return xi - allowed(xi); }

    /// A bound on ‖Aᵀy‖.
    [[nodiscard]] double reach(const Vector& y) const {
        const Sum squares = squared_norm(y);
        double sum = 0;
        for (std::size_t i = 0; i < terms(); ++i)
            sum += norm(i) * std::sqrt(squares.of_term(i));
        return sum;
    }

    /// The dual objective, less an allowance for rounding.
    [[nodiscard]] double bound(const Vector& y) const {
        const double g = conjugate_value(engine_, y).value();
        if (!std::isfinite(g))
            return no_bound;
        const Vector wanted = -At(y);
        const Vector xi = allowed(wanted);
        const double f = conjugate_value(engine_, xi).value(), slack = rounding * reach(y);
        if (!std::isfinite(f) || !(length(wanted - xi) <= slack))
            return no_bound;
        return -f - g - rounding * (std::abs(f) + std::abs(g)) - slack * size_of_x_;
    }

    /// The bound of θy, for about the largest feasible θ ≤ 1. Bisects the exponent of 1 − θ.
    [[nodiscard]] double scaled_bound(const Vector& y) const {
        double best = bound(y);
        if (best != no_bound)
            return best;
        double feasible = 0, infeasible = -15;
        for (int halving = 0; halving < 12; ++halving) {
            const double exponent = (feasible + infeasible) / 2;
            const double value = bound((1 - std::pow(10, exponent)) * y);
            (value == no_bound ? infeasible : feasible) = exponent;
            best = std::max(best, value);
        }
        return best;
    }

    /// y + Az, where z cancels the excess of −Aᵀy, by conjugate gradients on AᵀA. If the domain of
    /// f* is a subspace, only the part outside it must match, which takes far fewer steps.
    [[nodiscard]] Vector corrected(Vector y) const {
        const Vector xi = -At(y);
        Vector residual = excess(xi);
        const bool is_subspace = length(excess(-2 * xi) + 2 * residual) <= rounding * length(xi);
        const double goal = std::pow(0.1 * rounding * reach(y), 2);

        Vector direction = residual;
        double squares = squared_norm(residual).value();
        for (int k = 0; k < 1000 && squares > goal; ++k) {
            const Vector shift = Factor(movable_) * A(direction);
            const Vector effect = is_subspace ? excess(At(shift)) : At(shift);
            const double step = squares / dot(direction, effect).value();
            if (!(step > 0 && std::isfinite(step)))
                break;
            y = y + step * shift;
            residual = residual - step * effect;
            const double last = std::exchange(squares, squared_norm(residual).value());
            direction = residual + squares / last * direction;
        }
        return y;
    }

    Engine& engine_;
    Iterate w_;
    double size_of_x_;
    std::vector<double> balance_, movable_; ///< 1/‖Aᵢ‖², and that for the terms to correct.
};

Certificate no_certificate(const std::string& reason) {
    return {.message = "no lower bound: " + reason};
}

} // namespace

Certificate Certifier::certify(const Result& result) const {
    if (!config::has_f64)
        return no_certificate("it needs f64, which this proxkit was built without");
    if (result.status == Status::diverged)
        return no_certificate("the run diverged");

    Engine engine(registry.notifying({}), problem, Precision::f64, Unknowns::equilibrated);
    for (std::size_t i = 0; i < engine.spaces().size(); ++i)
        if (!engine.spaces()[i].function.has_conjugate_value)
            return no_certificate(
                fmt::format("'{}' does not give the value of its conjugate",
                            i == 0 ? problem.f.name : problem.terms[i - 1].g.name));

    DualBound dual(engine,
                   {engine.load(Side::primal, result.x), engine.load(Side::dual, result.y)});
    double best = -std::numeric_limits<double>::infinity();
    const auto is_enough = [&](double bound) {
        best = std::max(best, bound);
        return result.objective - best <= tol * std::abs(result.objective);
    };
    for (int round = 0;
         !is_enough(dual.of_scaled()) && !is_enough(dual.of_corrected()) && round < 6; ++round)
        dual.polish(round);
    if (!std::isfinite(best))
        return no_certificate("no point near y lies in the domains of all the conjugates");

    const double size = std::max(std::abs(result.objective), std::abs(best));
    const double gap = size > 0 ? (result.objective - best) / size : 0;
    return {best, gap, fmt::format("the optimum is at least {:.9g}, a gap of {:.2g}", best, gap)};
}

} // namespace proxkit::detail

#include "evidence.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/spectrum.hpp"

namespace proxkit::detail {
namespace {

class Polisher : Point {
public:
    Polisher(const Point& point, const Explicit* matrix, DualBound& bound)
        : Point(point), matrix_(matrix), bound_(bound), spectrum_(Spectrum::of(engine)) {
        for (std::size_t i = 0; i < terms(); ++i)
            balance_.push_back(norm(i) > 0 ? 1 / (norm(i) * norm(i)) : 1);
        // A conjugate may live on a cone, which no scaling leads back into. Such a part of y stays.
        const Sum opposite = conjugate_value(engine, -y), squares = squared_norm(y);
        movable_ = balance_;
        for (std::size_t i = 0; i < terms(); ++i)
            if (g_traits(i).indicator &&
                !(std::isfinite(opposite.of_term(i)) && squares.of_term(i) > 0))
                movable_[i] = 0;
        if (std::ranges::max(movable_) == 0)
            movable_ = balance_;
        if (spectrum_)
            prepare_solves(*spectrum_);
    }

    void run(Settling& settling) {
        if (matrix_ != nullptr && try_bounds())
            return;
        while (const auto settled = least_gain_ > 0 ? settling.next() : std::nullopt) {
            y = *settled;
            bound_.try_nearly_feasible(cancelled(y, excess(-At(y))), least_gain_);
            if (bound_.is_enough())
                return;
        }
        for (int round = 0; round < 10; ++round) {
            shrink_residual(300 << round, round < 4 ? 25 : 100);
            if (round % 2 == 1 && try_bounds())
                return;
        }
    }

private:
    void prepare_solves(Spectrum& spectrum) {
        if (f_traits().separable)
            spectrum.measure_the_rest();
        for (std::size_t i = 0; i < terms(); ++i) {
            solved_.push_back(spectrum.has(i) ? movable_[i] : 0);
            if (solved_[i] > 0)
                least_gain_ = std::max(least_gain_, spectrum.least_gain(i));
        }
        spectrum.factor(std::array{0.0}, solved_);
    }

    bool try_bounds() {
        bound_.try_scaled(y);
        if (bound_.is_enough())
            return true;
        const Vector near = corrected();
        if (least_gain_ > 0)
            bound_.try_nearly_feasible(near, least_gain_);
        if (!bound_.is_enough())
            bound_.try_scaled(near);
        if (matrix_ != nullptr && !bound_.is_enough())
            bound_.try_repaired(near, matrix_->matrix);
        return bound_.is_enough();
    }

    /// Solves the dual of min f(x′) + g(Ax′) + ‖x′ − x‖²/(2t), whose residual is (x − x′)/t, by
    /// accelerated gradient steps. They alternate between the two domains.
    void shrink_residual(double boldness, int steps) {
        const double natural = length(A(x)) / (norm() * norm() * length(y));
        if (!std::isnormal(natural))
            return;
        const double t = boldness * natural;
        const Factor sigmas(balance_, 1 / (t * static_cast<double>(terms())));
        Vector ahead = y;
        for (int k = 0; k < steps; ++k) {
            const Vector next = ascend(ahead, sigmas, prox_f(t, plus_At(x, -t, ahead)));
            ahead = next + k / (k + 3.0) * (next - y);
            y = next;
            engine.advance();
        }
        x = prox_f(t, plus_At(x, -t, y));
    }

    /// What lies beyond the domain of f*.
    [[nodiscard]] Vector excess(const Vector& xi) const {
        return xi - prox_f_conjugate(no_step, xi);
    }

    /// near + Az, where AᵀAz = rest.
    [[nodiscard]] Vector cancelled(const Vector& near, const Vector& rest) const {
        return spectrum_ ? plus_A(near, Factor(solved_), spectrum_->solve(rest)) : near;
    }

    /// y + Az, where z cancels the excess of −Aᵀy. Conjugate gradients find the smallest such
    /// change, and an exact solve finishes.
    [[nodiscard]] Vector corrected() const {
        const double goal = 1e-13 * reach(y);
        Vector near = y;
        for (int round = 0; round < (least_gain_ > 0 ? 12 : 1); ++round) {
            Vector rest = excess(-At(near));
            if (length(rest) <= goal)
                break;
            descend(near, rest, least_gain_ > 0 ? 0.1 * length(rest) : goal);
            if (least_gain_ > 0)
                near = cancelled(near, rest);
        }
        return near;
    }

    /// If the domain of f* is a subspace, only the part outside it must match, which takes far
    /// fewer steps.
    void descend(Vector& near, Vector& rest, double goal) const {
        const Vector xi = -At(near);
        const bool is_subspace = length(excess(-2 * xi) + 2 * rest) <= 1e-12 * length(xi);
        ConjugateGradients gradients(rest, [&](const Vector& z) {
            const Vector effect = At(Factor(movable_) * A(z));
            return is_subspace ? excess(effect) : effect;
        });
        while (gradients.steps() < (least_gain_ > 0 ? 30 : 1000) &&
               gradients.rest_energy() > goal * goal && gradients.step()) {
        }
        near = plus_A(near, Factor(movable_), gradients.solution());
        rest = gradients.rest();
    }

    const Explicit* matrix_;
    DualBound& bound_;
    std::optional<Spectrum> spectrum_;
    /// 1/‖Aᵢ‖²: for each term, for those to correct, and for those in the exact solve.
    std::vector<double> balance_, movable_, solved_;
    double least_gain_ = 0;
};

} // namespace

void polish(const Point& point, const Explicit* matrix, Settling& settling, DualBound& bound) {
    Polisher(point, matrix, bound).run(settling);
}

} // namespace proxkit::detail

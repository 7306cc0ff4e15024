#include "slow_directions.hpp"

#include "linalg/spectrum.hpp"

#include <numeric>

namespace proxkit::detail {
namespace {

/// The residual in the norm of G⁻¹, squared, for G = W + Σ‖yᵢ‖²AᵢᵀAᵢ. W is ‖ξ‖² on the entries
/// where ξ is not 0, since a change of ξ can cancel those too.
class HiddenError : Point {
public:
    explicit HiddenError(const Point& point) : Point(point), reach_(reach(y)) {
        const Sum squares = squared_norm(y);
        for (std::size_t i = 0; i < terms(); ++i)
            weights_.push_back(squares.of_term(i));
        const double natural = length(x) / reach_, step = std::isnormal(natural) ? natural : 1;
        const Vector v = plus_At(x, -step, y);
        const Vector moved = prox_f(step, v);
        xi_ = (v - moved) / step;
        residual_ = (x - moved) / step;
    }

    [[nodiscard]] double by_factor(const SparseMatrix& a) const {
        Doubles row_weights;
        for (std::size_t i = 0; i < terms(); ++i)
            row_weights.insert(row_weights.end(), engine.spaces(Side::dual)[i].shape.size(),
                               weights_[i]);
        Gram gram(engine.registry(), a);
        gram.factor(absorbed(), row_weights, 1e-12);
        const Doubles r = engine.fetch(residual_);
        Doubles solution = r;
        gram.solve(solution);
        return std::inner_product(r.begin(), r.end(), solution.begin(), 0.0);
    }

    /// Leaving out W, and the terms with no symbol, can only raise it. None if no term is left.
    [[nodiscard]] std::optional<double> by_symbols() {
        std::optional<Spectrum> spectrum = Spectrum::of(engine);
        bool has_term = false;
        for (std::size_t i = 0; spectrum && i < terms(); ++i)
            has_term = has_term || (spectrum->has(i) && weights_[i] > 0);
        if (!spectrum || !has_term)
            return {};
        xi_ = {};
        spectrum->factor(0, weights_);
        return dot(residual_, spectrum->solve(residual_)).value();
    }

    /// Each step adds to the sum, and may be the one that finds a slow direction. So only a
    /// residual at the level of rounding ends the search well.
    [[nodiscard]] bool exceeds_by_gradients(double limit, double most_steps) const {
        const Doubles w = absorbed();
        const double goal = std::pow(engine.epsilon(), 0.75) * reach_;
        Vector rest = residual_, direction = rest;
        double squares = squared_norm(rest).value(), sum = 0;
        for (double k = 0; k < most_steps && squares > goal * goal && sum <= limit; ++k) {
            const Doubles entries = engine.fetch(direction);
            const Vector effect = plus_At(
                engine.filled(Side::primal, [&](std::size_t j) { return w[j] * entries[j]; }), 1,
                Factor(weights_) * A(direction));
            const double step = squares / dot(direction, effect).value();
            sum += step * squares;
            rest = rest - step * effect;
            const double last = std::exchange(squares, squared_norm(rest).value());
            direction = rest + squares / last * direction;
        }
        return !(squares <= goal * goal && sum <= limit);
    }

private:
    [[nodiscard]] Doubles absorbed() const {
        Doubles w = engine.fetch(xi_);
        const double squares = squared_norm(xi_).value();
        for (double& entry : w)
            entry = entry != 0 ? squares : 0;
        return w;
    }

    double reach_;
    Doubles weights_;
    Vector xi_, residual_;
};

} // namespace

bool may_hide_error(const Point& point, const Explicit* matrix, double tol, double steps) {
    if (const auto& maps = point.engine.maps(); maps.size() == 1 && maps[0].traits.orthonormal_rows)
        return false;
    // Rounding in r alone gives this much, in a direction that A annuls.
    const double limit = std::max(tol / 2, 1e-7);
    HiddenError error(point);
    if (matrix != nullptr)
        return !(error.by_factor(matrix->matrix) <= limit);
    if (const std::optional<double> found = error.by_symbols())
        return !(*found <= limit);
    return error.exceeds_by_gradients(limit, 200 + 2 * steps);
}

} // namespace proxkit::detail

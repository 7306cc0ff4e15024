#include "dual_bound.hpp"

#include "repair.hpp"

#include <numeric>

namespace proxkit::detail {
namespace {

constexpr double two_roundings = 2 * std::numeric_limits<double>::epsilon();

} // namespace

std::optional<std::size_t> DualBound::lacking_conjugate(const Engine& engine) {
    for (std::size_t space = 0; space < engine.spaces().size(); ++space)
        if (!engine.spaces()[space].function.has_conjugate_value)
            return space;
    return {};
}

double DualBound::usual_doubt(const Vector& y) const {
    return two_roundings * point_.reach(y) * length(point_.x);
}

void DualBound::try_zero() {
    Engine& engine = point_.engine;
    const Sum f = conjugate_value(engine, constant(engine, Side::primal, 0)),
              g = conjugate_value(engine, constant(engine, Side::dual, 0));
    if (f.value() == 0 && g.value() == 0)
        best_ = std::max(best_, 0.0);
}

void DualBound::try_scaled(const Vector& y) {
    const Vector xi = -point_.At(y);
    // The conjugate of an indicator lives on a cone, which no scaling leads back into.
    if (point_.f_traits().indicator &&
        length(xi - point_.prox_f_conjugate(no_step, xi)) > 1e-12 * length(xi))
        return;
    const bool is_safe = point_.f_traits().strong_convexity > 0; // f* is finite everywhere.
    try_multiples({xi, y, is_safe ? 0 : 2 * two_roundings * point_.reach(y), usual_doubt(y)});
}

void DualBound::try_repaired(const Vector& y, const SparseMatrix& a) {
    Engine& engine = point_.engine;
    const Doubles sizes = magnitudes(a, engine.fetch(point_.x));
    const auto doubt = [&](const Vector& of) {
        const Doubles each = engine.fetch(of);
        return two_roundings *
               std::transform_reduce(each.begin(), each.end(), sizes.begin(), 0.0, std::plus(),
                                     [](double y_i, double size) { return std::abs(y_i) * size; });
    };
    const Projection project = [&](const Vector& v) { return point_.prox_conjugate(no_step, v); };

    // One more step of the iteration puts ξ and y on the faces that x calls for.
    const Vector wanted = -point_.At(y), image = point_.A(point_.x);
    const double pull = point_.reach(y) / length(point_.x), push = length(y) / length(image);
    const bool is_sound = std::isnormal(pull) && std::isnormal(push);
    const Tied plain{y, wanted};
    const Tied stepped =
        !is_sound ? plain : Tied{y, point_.prox_f_conjugate(pull, wanted + pull * point_.x)};
    for (const Hold hold : {Hold::faces, Hold::zeros, Hold::violations, Hold::everything}) {
        if (is_enough() || (hold == Hold::everything && has_boxes_only(engine)))
            return;
        if (const auto pair =
                repaired(engine, a, hold == Hold::faces || hold == Hold::zeros ? stepped : plain,
                         project, hold))
            try_multiples({pair->out, pair->in, 0, doubt(pair->in) + 1e-4 * doubt(y)});
    }
}

void DualBound::try_nearly_feasible(const Vector& y, double least_gain) {
    const Vector wanted = -point_.At(y);
    const Vector xi = point_.prox_f_conjugate(no_step, wanted);
    const double rest = length(wanted - xi) + two_roundings * point_.reach(y);
    // y + δ is feasible for some ‖δ‖ ≤ rest/least_gain, and δ is worth ⟨δ, Ax⟩.
    if (rest <= 1e-12 * point_.reach(y))
        try_multiples({xi, y, 0,
                       usual_doubt(y) + rest * length(point_.x) +
                           rest / least_gain * length(point_.A(point_.x))});
}

/// About the largest θ ≤ 1 that puts θv in the conjugate's domain, or 0. Each projection gives a
/// plane that bounds the domain, and θ goes a little beyond where the ray meets it.
double DualBound::largest_factor(const Vector& v) const {
    double factor = 1;
    for (int round = 0; round < 40 && factor > 0; ++round) {
        if (const Sum value = conjugate_value(point_.engine, factor * v);
            std::isfinite(value.value()))
            return factor;
        const auto [beyond, along] = [&] { // So that neither vector is stored.
            const Vector at = factor * v, excess = at - point_.prox_conjugate(no_step, at);
            return std::pair(squared_norm(excess), dot(at, excess));
        }();
        factor *= 1 - beyond.value() / along.value();
        factor *= 1 - 0.01 * factor * (1 - factor) - 1e-15;
    }
    return 0;
}

void DualBound::try_multiples(const Pair& pair) {
    double factor = largest_factor(pair.y);
    if (!point_.f_traits().indicator && factor > 0)
        factor *= largest_factor(factor * pair.xi);
    if (!(factor > 0 && factor <= 1))
        return;
    const double before = best_;
    for (const double margin : {0.0, 1e-12, 1e-9, 1e-6})
        if (best_ == before && (margin == 0 || (pair.blur > 0 && !point_.f_traits().indicator)))
            try_multiple(pair, factor * (1 - margin));
}

void DualBound::try_multiple(const Pair& pair, double factor) {
    Engine& engine = point_.engine;
    const Vector xi = factor * pair.xi;
    if (pair.blur > 0) { // The true −Aᵀy must be in the domain, and not only the computed one.
        const Vector blur =
            engine.filled(Side::primal, [&](std::size_t /*j*/) { return factor * pair.blur; });
        const Sum above = conjugate_value(engine, xi + blur),
                  below = conjugate_value(engine, xi - blur);
        if (!std::isfinite(above.value() + below.value()))
            return;
    }
    const Sum f = conjugate_value(engine, xi), g = conjugate_value(engine, factor * pair.y);
    double size = std::abs(f.value());
    for (std::size_t i = 0; i < point_.terms(); ++i)
        size += std::abs(g.of_term(i));
    // A function forgives 256 roundings at the edge of its domain, and no_step is not quite 0.
    const double allowance = factor * pair.doubt + 256 * two_roundings * size + 1e15 * no_step;
    if (const double bound = -f.value() - g.value() - allowance;
        std::isfinite(bound) && bound > best_) {
        best_ = bound;
        allowance_ = allowance;
    }
}

} // namespace proxkit::detail

#include "tie.hpp"

#include "linalg/curvature.hpp"

#include <proxkit/detail/random.hpp>

namespace proxkit::detail {
namespace {

std::optional<Tied> if_tied(const Point& point, const Vector& in, const Projection& project) {
    const Vector image = tied_to(point, in), out = project(image);
    if (!is_rounding(point, in, image - out, rounding::refined * point.engine.epsilon()))
        return {};
    return Tied{in, out};
}

/// Newton's method on the distance of x and Ax from their sets.
std::optional<Tied> tied_primal(const Point& point, Vector x, const Projection& project,
                                double steps) {
    constexpr double rounds = 8;
    constexpr double gain_per_round = 1e-12;
    Engine& engine = point.engine;
    const double root_epsilon = std::sqrt(engine.epsilon());
    std::vector<Curvature::Probe> probes;
    for (std::size_t space = 0; space < engine.spaces().size(); ++space) {
        const double given = space < point.blocks() ? 1 : point.norm(space - point.blocks());
        const double norm = given > 0 ? given : 1;
        const auto size = static_cast<double>(engine.spaces()[space].shape.size());
        probes.push_back({root_epsilon * norm * length(x) / std::sqrt(size), 1 / (norm * norm),
                          1 / (norm * norm)});
    }
    const auto excess = [&](const Vector& v) -> Vector { return v - project(v); };
    const Curvature curvature(
        engine,
        [&, start = x](Side side, const Vector& push) {
            return excess(push + (side == Side::dual ? point.A(start) : start));
        },
        probes, engine.epsilon(), steps / rounds);
    // A round that does not halve the distance shows that the sets do not meet.
    for (double last = infinity, round = 0; round < rounds; ++round) {
        const Vector miss = excess(point.A(x)), weighted = curvature.weighted(miss);
        if (const double squares = dot(miss, weighted).value();
            !(squares < std::exchange(last, squares) / 4))
            break;
        const auto is_enough = [](double energy, double rest) {
            return rest <= gain_per_round * energy;
        };
        x = project(x - curvature.solve(point.At(weighted), is_enough).z);
        if (auto pair = if_tied(point, x, project))
            return pair;
    }
    return {};
}

/// Accelerated gradient steps on the distance of −Aᵀy from its set. They aim a little inside, where
/// the set has an inside, and so arrive in finitely many.
std::optional<Tied> tied_dual(const Point& point, Vector y, const Projection& project,
                              double steps) {
    Engine& engine = point.engine;
    const auto excess = [&](const Vector& v) -> Vector { return v - project(v); };
    const double depth = length(excess(tied_to(point, y))) /
                         std::sqrt(static_cast<double>(engine.shape(Side::primal).size()));
    const Vector inwards = project(constant(engine, Side::primal, depth)) +
                           project(constant(engine, Side::primal, -depth));
    Doubles lengths;
    for (std::size_t i = 0; i < point.terms(); ++i)
        lengths.push_back(point.norm(i) > 0 ? std::pow(point.norm(i), -2) : 0);
    const Factor sigmas(lengths, 1 / static_cast<double>(point.terms()));
    Vector ahead = y;
    for (int k = 1, next_test = 4; k <= steps; ++k) {
        const Vector next =
            project(point.plus_A(ahead, sigmas, excess(tied_to(point, ahead) - inwards)));
        ahead = next + (k - 1) / (k + 2.0) * (next - y);
        y = next;
        engine.advance();
        if (k < next_test)
            continue;
        next_test += next_test / 2;
        if (auto pair = if_tied(point, y, project))
            return pair;
    }
    return {};
}

} // namespace

/// Random factors keep the terms of a sum from cancelling.
bool is_rounding(const Point& point, const Vector& in, const Vector& miss, double share) {
    Random random(6);
    const Vector factors = point.engine.filled(
        point.engine.side_of(in.handle()), [&](std::size_t) { return 4 * random.uniform() - 2; });
    const Sum misses = squared_norm(miss), sums = squared_norm(tied_to(point, in)),
              terms = squared_norm(tied_to(point, times(in, factors)));
    for (std::size_t i = 0; i < (point.is_dual(miss) ? point.terms() : point.blocks()); ++i)
        if (!(misses.of_term(i) <= share * share * (sums.of_term(i) + terms.of_term(i))))
            return false;
    return true;
}

std::optional<Tied> tied_within(const Point& point, const Vector& in, const Projection& project,
                                double steps) {
    const Vector inside = project(in);
    if (const auto written =
            Explicit::for_proofs(point.engine, steps, factors_per_repair(point.engine)))
        return repaired(point.engine, written->matrix, {inside, tied_to(point, inside)}, project,
                        Hold::everything);
    if (auto pair = if_tied(point, inside, project))
        return pair;
    return (point.is_dual(in) ? tied_dual : tied_primal)(point, inside, project, steps);
}

} // namespace proxkit::detail

#include "evidence.hpp"
#include "linalg/curvature.hpp"

namespace proxkit::detail {

/// A kink is smoothed over the way along which the strongest slopes would add up to the objective.
bool may_hide_error(const Point& point, double size, double allowed, double steps) {
    Engine& engine = point.engine;
    const double reach = point.reach(point.y);
    if (!(reach > 0 && size > 0))
        return size == 0;
    Doubles slopes, kinks;
    for (std::size_t space = 0; space < engine.spaces().size(); ++space) {
        const double norm = space < point.blocks() ? 1 : point.norm(space - point.blocks());
        slopes.push_back(reach / (norm > 0 ? norm : 1));
        kinks.push_back(slopes.back() * slopes.back() / size);
    }
    const Factor of_f{std::span(kinks).first(point.blocks())},
        of_g{std::span(kinks).subspan(point.blocks())};
    const auto response = [&](Side side, const Vector& push) -> Vector {
        if (side == Side::dual)
            return point.prox_g_conjugate(of_g, point.plus_A(point.y + push, of_g, point.x));
        return point.prox_f_conjugate(of_f, point.plus_At(push + of_f * point.x, -1, point.y));
    };

    Vector r = response(Side::primal, constant(engine, Side::primal, 0));
    const Sum xi = squared_norm(r), y = squared_norm(point.y);
    r = point.plus_At(r, 1, point.y);
    std::vector<Curvature::Probe> probes;
    for (std::size_t k = 0; k < kinks.size(); ++k)
        probes.push_back(
            {slopes[k] / std::sqrt(static_cast<double>(engine.spaces()[k].shape.size())), kinks[k],
             (k < point.blocks() ? xi.of_block(k) : y.of_term(k - point.blocks())) / size});

    const double floor = std::pow(rounding::invisible_residual * reach, 2) / allowed;
    const Curvature curvature(engine, response, probes, floor, steps);
    // A bound that leaves f out, as for one that is not separable, overstates the rest already.
    const double weight = verdict::weight_of_secant,
                 weight_of_rest = point.f_traits().separable ? weight : 1;
    const auto hides = [&](double energy, double rest) {
        return !((weight * energy + weight_of_rest * rest) / 2 <= allowed);
    };
    const Curvature::Solution found = curvature.solve(
        std::move(r),
        [&](double energy, double rest) { return hides(energy, 0) || !hides(energy, rest); },
        /*wants_z=*/false);
    return hides(found.energy, found.rest);
}

} // namespace proxkit::detail

#include "engine/ascent.hpp"
#include "evidence.hpp"
#include "linalg/curvature.hpp"

namespace proxkit::detail {

/// A kink is smoothed over the way along which the strongest slopes would add up to the objective.
bool may_hide_error(const Point& point, double size, double allowed, double steps) {
    Engine& engine = point.engine;
    const Sum y = squared_norm(point.y);
    const double reach = point.reach(y);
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
    // What the dear operators give is kept, and the rest is cheaper to compute than to store.
    const Doubles dear = terms_without_tiles(engine), cheap = terms_without_tiles(engine, true);
    Vector image = point.A(point.x), pull;
    engine.drop_parts(image, dear);
    if (std::ranges::max(dear) > 0)
        pull = point.At(point.y, Factor(dear));
    const auto plus_pull = [&](const Combination& v, double sign) {
        return point.plus_At(pull.handle() ? v + sign * pull : v, sign, point.y, Factor(cheap));
    };
    Doubles cheap_kinks, dear_kinks;
    for (std::size_t i = 0; i < point.terms(); ++i) {
        cheap_kinks.push_back(cheap[i] * of_g.of_term(i));
        dear_kinks.push_back(dear[i] * of_g.of_term(i));
    }
    const auto response = [&](Side side, const Vector& push) -> Vector {
        if (side == Side::primal)
            return point.prox_f_conjugate(of_f, plus_pull(push + of_f * point.x, -1));
        const Vector pushed = point.y + push + Factor(dear_kinks) * image;
        return either(cheap, ascend_from(pushed, point.y, push, Factor(cheap_kinks), point.x),
                      point.prox_g_conjugate(Factor(dear_kinks), pushed));
    };

    Vector r = response(Side::primal, constant(engine, Side::primal, 0));
    const Sum xi = squared_norm(r), sum_of_xi = dot(r, constant(engine, Side::primal, 1));
    r = plus_pull(r, 1);
    std::vector<Curvature::Probe> probes;
    for (std::size_t k = 0; k < kinks.size(); ++k)
        probes.push_back(
            {slopes[k] / std::sqrt(static_cast<double>(engine.spaces()[k].shape.size())), kinks[k],
             (k < point.blocks() ? xi.of_block(k) : y.of_term(k - point.blocks())) / size});
    probes[0].mean_slope =
        sum_of_xi.of_block(0) / static_cast<double>(engine.spaces()[0].shape.size());

    const double floor = std::pow(rounding::invisible_residual * reach, 2) / allowed;
    const Curvature curvature(engine, response, probes, floor, steps);
    image = {};
    if (point.f_traits().separable) // No other is asked to respond again.
        pull = {};
    engine.free_memory();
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

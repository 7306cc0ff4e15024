#include "pairs.hpp"

#include "constants.hpp"

namespace proxkit::detail {

Vector ascend_twice(const Splitting& splitting, Factor taus, Factor sigmas, const Vector& y,
                    const Vector& x_bar) {
    const Factor longer = sigmas.times(pair::stretch);
    const auto ascend = [&](const Vector& from, const Vector& along) {
        return splitting.prox_g_conjugate(longer, splitting.plus_A(from, longer, along));
    };
    const Vector y_half = ascend(y, x_bar);
    return ascend(y_half, splitting.plus_At(x_bar, taus.times(-1), y_half - y));
}

bool pairs_pay(const Engine& engine) {
    const auto is_tiled = [](const Space& term) {
        return term.function_takes_tiles && !term.is_of_h;
    };
    std::vector<bool> joins(engine.parts(Side::dual));
    for (const Map& map : engine.maps())
        joins[map.term] = joins[map.term] || map.traits.slab > 0;
    return !engine.f_traits().separable && std::ranges::all_of(engine.maps(), &Map::takes_tiles) &&
           std::ranges::all_of(engine.spaces(Side::dual), is_tiled) &&
           std::ranges::count(joins, false) == 0;
}

} // namespace proxkit::detail

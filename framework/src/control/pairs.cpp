#include "pairs.hpp"

#include "constants.hpp"
#include "engine/ascent.hpp"

namespace proxkit::detail {

Vector ascend_twice(const Splitting& splitting, Factor taus, Factor sigmas, const Vector& y,
                    const Vector& x_bar) {
    const Factor longer = sigmas.times(pair::stretch);
    const Vector y_half = splitting.ascend(y, longer, x_bar), way = blend(-1, y, 1, y_half);
    return ascend_from(y_half, y, way, longer, splitting.plus_At(x_bar, taus.times(-1), way));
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

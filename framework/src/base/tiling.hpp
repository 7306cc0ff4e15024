#pragma once

#include <proxkit/tile.hpp>

#include <algorithm>

namespace proxkit::detail {

/// The sites of an array, cut into tiles. It never depends on the thread count.
struct Tiling {
    std::size_t sites = 0;
    std::size_t width = 1;

    /// Tiles of about `wanted` sites, and of whole multiples of `granule`.
    static Tiling of(std::size_t sites, std::size_t granule, std::size_t wanted) {
        return {sites, (std::max<std::size_t>(wanted, 1) + granule - 1) / granule * granule};
    }

    [[nodiscard]] std::size_t count() const { return (sites + width - 1) / width; }
    [[nodiscard]] std::size_t first(std::size_t tile) const {
        return std::min(tile * width, sites);
    }
    [[nodiscard]] std::size_t width_of(std::size_t tile) const {
        return first(tile + 1) - first(tile);
    }

    template <class T>
    [[nodiscard]] Tile<T> cut(Tile<T> whole, std::size_t tile) const {
        return whole.part(first(tile), width_of(tile));
    }
};

/// Sites in a tile of a whole-array call: enough to be worth a thread's while.
inline constexpr std::size_t whole_call_width = 16384;

/// The window on `here`, from the tiles on each side of it.
template <class T>
Window<T> window_between(Tile<const T> previous, Tile<const T> here, Tile<const T> next,
                         std::size_t slab) {
    return {previous.part(previous.width - slab, slab), here, next.part(0, slab)};
}

} // namespace proxkit::detail

#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

namespace proxkit {

/// A cache-sized part of an array. The array is read as planes × sites, and a tile holds the same
/// run of sites from every plane: a few rows of both halves of a gradient, say.
template <class T>
struct Tile {
    T* data = nullptr;
    std::size_t planes = 1;
    std::size_t width = 0;  ///< Sites in this tile.
    std::size_t stride = 0; ///< From one plane of `data` to the next.
    std::size_t first = 0;  ///< The site where this tile starts.
    std::size_t sites = 0;  ///< In the whole array.

    /// The tile that covers an array.
    static Tile whole(std::span<T> array, std::size_t planes = 1) {
        const std::size_t sites = array.size() / planes;
        return {array.data(), planes, sites, sites, 0, sites};
    }

    [[nodiscard]] std::span<T> plane(std::size_t p = 0) const { return {data + p * stride, width}; }

    /// The index, in the whole array, of the first value of plane(p).
    [[nodiscard]] std::size_t offset(std::size_t p = 0) const { return p * sites + first; }

    /// `count` sites of this tile, after the first `skip`.
    [[nodiscard]] Tile part(std::size_t skip, std::size_t count) const {
        return {data + skip, planes, count, stride, first + skip, sites};
    }

    /// Plane p, as a tile of the whole array read as one plane.
    [[nodiscard]] Tile flat(std::size_t p) const {
        return {data + p * stride, 1, width, stride, offset(p), planes * sites};
    }

    /// The same sites of another array of the same size.
    template <class U>
    [[nodiscard]] Tile<U> of(std::span<U> array) const {
        return {array.data() + first, planes, width, sites, first, sites};
    }

    operator Tile<const T>() const requires(!std::is_const_v<T>) {
        return {data, planes, width, stride, first, sites};
    }
};

/// What a local operator may read: a tile, and the slab on each side of it. The last slab of the
/// array comes before the first.
template <class T>
struct Window {
    Tile<const T> before, here, after;

    /// The start of slab i of the tile, where i runs from −1 to the number of slabs in it.
    [[nodiscard]] const T* slab(std::ptrdiff_t i, std::size_t plane = 0) const {
        if (i < 0)
            return before.plane(plane).data();
        const std::size_t skip = static_cast<std::size_t>(i) * before.width;
        return skip < here.width ? here.plane(plane).data() + skip : after.plane(plane).data();
    }
};

/// Asks an operator for base + factor·(its result). The output may be `base` itself.
template <class T>
struct Onto {
    Tile<const T> base;
    T factor;
};

/// Asks an operator for a whole dual step, keep·y + take·Π(y + shift + step·Ax), where Π projects
/// the planes of each site onto the ball of this radius. The output may be `y` or `shift` itself.
template <class T>
struct Ascent {
    Tile<const T> y, shift; ///< A shift with no data is 0.
    T step, radius, keep, take;
};

} // namespace proxkit

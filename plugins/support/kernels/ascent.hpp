#pragma once

#include <proxkit/simd.hpp>
#include <proxkit/tile.hpp>

#include <limits>

namespace proxkit::support {

/// `take` times the factor that brings a vector of this squared length into the ball. Inside, that
/// is `take` itself. The length must be above 0, and `take` too.
template <Real T>
simd::Batch<T> share_in_ball(simd::Batch<T> squares, T radius, T take) {
    using Batch = simd::Batch<T>;
#if defined(__AVX2__) && !defined(__AVX512F__)
    if constexpr (std::same_as<T, float>) { // One step of Newton's, with the factors folded in.
        const Batch guess = _mm256_rsqrt_ps(squares), half(take * radius / 2);
        return simd::min(Batch(take),
                         guess * simd::fma(squares * guess * guess, -half, T(3) * half));
    }
#endif
    if constexpr (sizeof(Batch) <= 32) // The divider then keeps up, and works beside the rest.
        return take * (Batch(radius) / simd::max(simd::sqrt(squares), Batch(radius)));
    squares = simd::min(squares, Batch(std::numeric_limits<T>::max()));
    return take * simd::min(Batch(T(1)), radius * simd::inverse_sqrt(squares));
}

/// Consecutive lines of x, each of at least a batch.
template <Real T, std::size_t Axes>
struct Band {
    std::size_t size, line; ///< In sites.
    const T* x;
    std::array<const T*, Axes> ahead; ///< The sites after those, along each axis.
    std::size_t beyond;               ///< The site of a line that comes after its last.
};

/// Multiplications limit a dual step, and the way y⁺ − y needs one less for each axis.
enum class Form { plain, shifted, way };

/// The planes of a tile, from this site on.
template <std::size_t Axes, class T>
std::array<T*, Axes> planes_from(const Tile<T>& tile, std::size_t site) {
    std::array<T*, Axes> planes{};
    for (std::size_t axis = 0; axis < Axes; ++axis)
        planes[axis] = tile.data + axis * tile.stride + site;
    return planes;
}

/// An Ascent for forward differences, on a band that starts at this site of its tiles. `gains` are
/// 1 over the spacing.
///
/// A site's factor is one long chain of operations, so `Count` batches are worked out side by side.
/// Unless that is 1, they must fill each line.
template <Form Kind, std::size_t Count, Real T, std::size_t Axes>
[[gnu::flatten, gnu::noinline]] void ascend_band(const Band<T, Axes>& given, std::size_t site,
                                                 const std::array<T, Axes>& gains,
                                                 const Ascent<T>& ascent, const Tile<T>& tile) {
    // No store can alias these, so they stay in registers. They are read one by one, as the caller
    // has just stored them: a copy of a whole struct would wait for that.
    const auto y = planes_from<Axes>(ascent.y, site),
               shift = Kind == Form::shifted ? planes_from<Axes>(ascent.shift, site) : y;
    const auto out = planes_from<Axes>(tile, site);
    const T radius = ascent.radius, keep = Kind == Form::way ? T(-1) : ascent.keep,
            take = ascent.take;
    const Band<T, Axes> band = given;
    std::array<T, Axes> steps{};
    for (std::size_t axis = 0; axis < Axes; ++axis)
        steps[axis] = ascent.step * gains[axis];

    using Batch = simd::Batch<T>;
    using Group = std::array<std::array<Batch, Axes>, Count>;
    constexpr std::size_t lanes = simd::lanes<T>, width = Count * lanes;
    // `next` follows the group's last batch along its line.
    const auto result_at = [&](std::size_t first, Batch next) __attribute__((always_inline)) {
        Group v;
        std::array<Batch, Count> shares;
        for (std::size_t k = 0, i = first; k < Count; ++k, i += lanes)
            for (std::size_t axis = 0; axis < Axes; ++axis) {
                const Batch from = simd::load(y[axis] + i);
                const Batch ahead =
                    axis == 0 && k + 1 == Count ? next : simd::load(band.ahead[axis] + i);
                const Batch own = v[k][axis] =
                    simd::fma(Batch(steps[axis]), ahead - simd::load(band.x + i),
                              Kind == Form::shifted ? from + simd::load(shift[axis] + i) : from);
                shares[k] = simd::fma(own, own,
                                      axis == 0 ? Batch(std::numeric_limits<T>::min()) : shares[k]);
            }
        for (Batch& share : shares)
            share = share_in_ball(share, radius, take);
        for (std::size_t k = 0, i = first; k < Count; ++k, i += lanes)
            for (std::size_t axis = 0; axis < Axes; ++axis)
                v[k][axis] = simd::fma(shares[k], v[k][axis], keep * simd::load(y[axis] + i));
        return v;
    };
    const auto write = [&](std::size_t first, const Group& values) {
        for (std::size_t k = 0; k < Count; ++k)
            for (std::size_t axis = 0; axis < Axes; ++axis)
                simd::store(out[axis] + first + k * lanes, values[k][axis]);
    };

    const auto is_last = simd::generate<T>([](std::size_t k) { return T(k); }) == T(lanes - 1);
    for (std::size_t start = 0; start < band.size; start += band.line) {
        const std::size_t last = start + band.line - width;
        const typename Batch::register_type end = simd::load(band.x + last + width - lanes);
        const Batch next =
            simd::select(is_last, Batch(band.x[start + band.beyond]),
                         simd::generate<T>([&](std::size_t k) { return end[(k + 1) % lanes]; }));
        // A last single batch may overlap the one before, and so is worked out before any store.
        const Group overlapping = Count == 1 ? result_at(last, next) : Group();
        for (std::size_t i = start; i < last; i += width)
            write(i, result_at(i, simd::load(band.ahead[0] + i + width - lanes)));
        write(last, Count == 1 ? overlapping : result_at(last, next));
    }
}

} // namespace proxkit::support

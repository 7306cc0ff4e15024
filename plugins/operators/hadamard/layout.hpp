#pragma once

#include "fwht.hpp"

#include <bit>
#include <cmath>
#include <vector>

namespace proxkit::hadamard {

/// A run of positions that H transforms together. Its size is a power of two.
struct Segment {
    std::size_t first, size;

    /// The factor that normalises its part of H.
    [[nodiscard]] double scale() const { return std::sqrt(1 / static_cast<double>(size)); }
};

/// One segment for each binary digit of `size`, the largest first.
inline std::vector<Segment> segments_of(std::size_t size) {
    std::vector<Segment> segments;
    for (std::size_t first = 0; first < size; first += segments.back().size)
        segments.push_back({first, std::bit_floor(size - first)});
    return segments;
}

/// Keeps every offset within 32 bits.
inline constexpr std::size_t max_pixels = std::size_t{1} << 31;

/// Columns are transformed in strips this wide.
template <Real T>
inline constexpr std::size_t strip_width = 8 * cache_line / sizeof(T);

/// Positions are stored as the rows of a matrix, one cache-sized block to a row. A segment is
/// then either a power of two of whole blocks, or lies within the last, partial block. It is the
/// same in both precisions, so that they can share a permutation's tables.
struct Layout {
    explicit Layout(std::size_t positions)
        : size(positions), block(block_for(size)), blocks((size + block - 1) / block),
          stride(block + strip_width<float> + cache_line / sizeof(float)),
          segments(segments_of(size)) {}

    /// Whether all of it stays in cache, and 16 bits reach any offset.
    [[nodiscard]] bool is_small() const { return size <= most_if_small; }

    [[nodiscard]] std::size_t block_of(std::size_t position) const {
        return position >> std::countr_zero(block);
    }
    [[nodiscard]] std::size_t place_of(std::size_t position) const {
        return position & (block - 1);
    }
    [[nodiscard]] std::size_t offset(std::size_t position) const {
        return block_of(position) * stride + place_of(position);
    }

    std::size_t size, block, blocks;

    /// From one block to the next. The gap, of 9 or 18 cache lines, spreads the rows of a
    /// strip over the cache's sets, and gives a prefetch past a block's end somewhere to land.
    std::size_t stride;

    std::vector<Segment> segments;

private:
    static constexpr std::size_t most_if_small = 1 << 15;

    /// The rows of a small image are as many as one pass replaces. Otherwise the smaller a block,
    /// the faster it is sorted, until there are too many to deal to. 16 bits must index one.
    static std::size_t block_for(std::size_t size) {
        if (size <= most_if_small)
            return std::max(std::bit_ceil(size) / max_radix, strip_width<float>);
        return std::clamp<std::size_t>(std::bit_ceil(size) / 256, 1 << 12, 1 << 15);
    }
};

} // namespace proxkit::hadamard

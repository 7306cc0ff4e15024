#pragma once

// A 3×3 convolution by Winograd's F(4×4, 3×3) (Lavin and Gray, 2016). With d the 6×6 cells around
// a tile of 4×4, and g a kernel, the tile is Aᵀ[(GgGᵀ) ⊙ (BᵀdB)]A. Summed over the channels, that
// is 36 matrix products, with a quarter of the multiplications of the direct sum.

#include <proxkit/buffer.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/simd.hpp>

#include <numeric>
#include <vector>

namespace proxkit::learned {

using Batch = simd::Batch<float>;
inline constexpr std::size_t lanes = simd::lanes<float>, tile = 4, patch = 6;

constexpr std::size_t round_up(std::size_t count, std::size_t unit) {
    return (count + unit - 1) / unit * unit;
}

/// A grid of cells, each with its channels side by side. It has a border of one cell, and is filled
/// up to whole tiles. Those cells are 0 unless someone writes them.
class Features {
public:
    Features(std::size_t rows, std::size_t columns, std::size_t channels)
        : height(rows), width(columns), depth(round_up(channels, lanes)),
          row_(depth * (round_up(width, tile) + 2)), values_(row_ * (round_up(height, tile) + 2)) {
        std::ranges::fill(values_.span(), 0.0F);
    }

    /// The border is row 0 and column 0.
    [[nodiscard]] float* cell(std::size_t row, std::size_t column) const {
        return values_.data() + row * row_ + column * depth;
    }

    const std::size_t height, width, depth;

private:
    std::size_t row_;
    Buffer<float> values_;
};

class Layer {
public:
    /// `kernels` is outputs × inputs × 3 × 3.
    Layer(std::size_t outputs, std::size_t inputs, const float* kernels, const float* biases)
        : inputs_(inputs), outputs_(round_up(outputs, lanes)), biases_(outputs_),
          matrices_(patch * patch * inputs_ * outputs_) {
        constexpr std::array<std::array<double, 3>, patch> g{{{1.0 / 4, 0, 0},
                                                              {-1.0 / 6, -1.0 / 6, -1.0 / 6},
                                                              {-1.0 / 6, 1.0 / 6, -1.0 / 6},
                                                              {1.0 / 24, 1.0 / 12, 1.0 / 6},
                                                              {1.0 / 24, -1.0 / 12, 1.0 / 6},
                                                              {0, 0, 1}}};
        std::copy_n(biases, outputs, biases_.begin());
        std::ranges::fill(matrices_.span(), 0.0F);
        for (std::size_t point = 0; point < patch * patch; ++point) {
            std::array<float, 9> shares{};
            for (std::size_t k = 0; k < shares.size(); ++k)
                shares[k] = static_cast<float>(g[point / patch][k / 3] * g[point % patch][k % 3]);
            for (std::size_t in = 0; in < inputs; ++in)
                for (std::size_t out = 0; out < outputs; ++out)
                    matrices_[(point * inputs + in) * outputs_ + out] = std::inner_product(
                        shares.begin(), shares.end(), kernels + (out * inputs + in) * 9, 0.0F);
        }
    }

    [[nodiscard]] std::size_t inputs() const { return inputs_; }

    /// to = max(kernels ∗ from + biases, floor)
    void apply(const Features& from, float floor, const Features& to) const {
        const std::size_t across = round_up(from.width, tile) / tile,
                          tiles = across * (round_up(from.height, tile) / tile),
                          groups = round_up(tiles, group) / group,
                          runs = std::min(thread_count(), 1 + groups / 4);
        parallel_for(runs, [&](std::size_t run) {
            const Points patches(round_up(inputs_, lanes)), products(outputs_);
            for (std::size_t k = groups * run / runs; k < groups * (run + 1) / runs; ++k) {
                const auto corner = [&](std::size_t member) { // The last tile fills its group.
                    const std::size_t number = std::min(k * group + member, tiles - 1);
                    return Corner{number / across * tile, number % across * tile};
                };
                for (std::size_t member = 0; member < group; ++member)
                    enter(from, corner(member), patches, member);
                multiply(patches, products);
                for (std::size_t member = 0; member < group; ++member)
                    leave(products, member, floor, to, corner(member));
            }
        });
    }

private:
    /// So many tiles go through each matrix while it is in the first-level cache.
    static constexpr std::size_t group = 8;
    using Line = std::array<Batch, patch>;

    struct Corner {
        std::size_t row, column;
    };

    /// For each of the 36 points, the channels of each tile of a group.
    struct Points {
        explicit Points(std::size_t channels)
            : depth(channels), stride(group * depth + 16), values(patch * patch * stride) {}
        [[nodiscard]] float* at(std::size_t point, std::size_t member) const {
            return values.data() + point * stride + member * depth;
        }
        std::size_t depth, stride;
        Buffer<float> values;
    };

    /// Bᵀd
    static Line spread(const Line& d) {
        const Batch a = d[4] - 4 * d[2], b = d[3] - 4 * d[1], c = d[4] - d[2], e = d[3] - d[1];
        return {4 * (d[0] - d[2]) + c, a + b, a - b, c + 2 * e, c - 2 * e, d[5] - d[3] - 4 * e};
    }

    /// Aᵀm
    static std::array<Batch, tile> gathered(const Line& m) {
        const Batch a = m[1] + m[2], b = m[1] - m[2], c = m[3] + m[4], e = m[3] - m[4];
        return {m[0] + a + c, b + 2 * e, a + 4 * c, b + 8 * e + m[5]};
    }

    template <class Entry>
    static Line line_of(const Entry& entry) {
        return {entry(0), entry(1), entry(2), entry(3), entry(4), entry(5)};
    }

    [[gnu::flatten]] static void enter(const Features& from, Corner at, const Points& patches,
                                       std::size_t member) {
        const float* const first = from.cell(at.row, at.column);
        float* const points = patches.at(0, member);
        const std::size_t down = from.cell(1, 0) - from.cell(0, 0), across = from.depth,
                          stride = patches.stride;
        for (std::size_t c = 0, depth = patches.depth; c < depth; c += lanes) {
            std::array<Line, patch> rows; // NOLINT(*-member-init)
            for (std::size_t i = 0; i < patch; ++i)
                rows[i] = spread(line_of(
                    [&](std::size_t j) { return simd::load(first + i * down + j * across + c); }));
            for (std::size_t j = 0; j < patch; ++j) {
                const Line column = spread(line_of([&](std::size_t i) { return rows[i][j]; }));
#pragma GCC unroll 6
                for (std::size_t i = 0; i < patch; ++i)
                    simd::store(points + (i * patch + j) * stride + c, column[i]);
            }
        }
    }

    [[gnu::flatten]] void leave(const Points& products, std::size_t member, float floor,
                                const Features& to, Corner at) const {
        const float* const points = products.at(0, member);
        float* const first = to.cell(at.row + 1, at.column + 1);
        const std::size_t down = to.cell(1, 0) - to.cell(0, 0), across = to.depth,
                          stride = products.stride, height = std::min(tile, to.height - at.row),
                          width = std::min(tile, to.width - at.column);
        for (std::size_t c = 0; c < outputs_; c += lanes) {
            std::array<std::array<Batch, tile>, patch> rows; // NOLINT(*-member-init)
            for (std::size_t i = 0; i < patch; ++i)
                rows[i] = gathered(line_of([&](std::size_t j) {
                    return simd::load(points + (i * patch + j) * stride + c);
                }));
            const Batch bias = simd::load(&biases_[c]);
            for (std::size_t j = 0; j < width; ++j) {
                const auto column = gathered(line_of([&](std::size_t i) { return rows[i][j]; }));
#pragma GCC unroll 4
                for (std::size_t i = 0; i < tile; ++i)
                    if (i < height)
                        simd::store(first + i * down + j * across + c,
                                    simd::max(column[i] + bias, Batch(floor)));
            }
        }
    }

    void multiply(const Points& patches, const Points& products) const {
        for (std::size_t point = 0; point < patch * patch; ++point) {
            std::size_t c = 0;
            for (; c + 3 * lanes <= outputs_; c += 3 * lanes)
                multiply<3, simd::registers / 4>(patches, point, c, products);
            for (; c < outputs_; c += lanes)
                multiply<1, group>(patches, point, c, products);
        }
    }

    /// So many batches of outputs from channel c on, for so many tiles at a time.
    template <std::size_t Batches, std::size_t Tiles>
    [[gnu::flatten]] void multiply(const Points& patches, std::size_t point, std::size_t c,
                                   const Points& products) const {
        for (std::size_t member = 0; member < group; member += Tiles) {
            const float *values = patches.at(point, member),
                        *row = &matrices_[point * inputs_ * outputs_ + c];
            std::array<Batch, Tiles * Batches> sums; // NOLINT(*-member-init)
            sums.fill(Batch(0.0F));
            for (std::size_t in = 0; in < inputs_; ++in, row += outputs_)
#pragma GCC unroll 24
                for (std::size_t k = 0; k < sums.size(); ++k)
                    sums[k] = simd::fma(Batch(values[k / Batches * patches.depth + in]),
                                        simd::load(row + k % Batches * lanes), sums[k]);
            float* const first = products.at(point, member) + c;
            const std::size_t depth = products.depth;
#pragma GCC unroll 24
            for (std::size_t k = 0; k < sums.size(); ++k)
                simd::store(first + k / Batches * depth + k % Batches * lanes, sums[k]);
        }
    }

    std::size_t inputs_, outputs_; ///< The outputs fill whole batches.
    std::vector<float> biases_;
    Buffer<float> matrices_; ///< For each point, inputs × outputs.
};

} // namespace proxkit::learned

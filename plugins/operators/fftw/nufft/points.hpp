#pragma once

#include "kernel.hpp"

#include <proxkit/parallel.hpp>
#include <proxkit/simd.hpp>

#include <cstdint>
#include <numeric>

namespace proxkit::nufft {

/// The kernel's taps around each point, on a grid of planes x rows x columns. A row of that goes on
/// beyond its end, so a point's taps along it are a few whole batches.
template <Real T>
class Points {
public:
    /// The coordinates are in cycles across the image.
    Points(const Kernel& kernel, const Shape& image, const Array& coordinates)
        : rank_(image.rank()), width_(kernel.width),
          reals_((2 * width_ + simd::lanes<T> - 1) / simd::lanes<T> * simd::lanes<T>),
          stride_(reals_ + (rank_ - 1) * width_), points_(coordinates.size() / rank_),
          taps_(points_.size() * stride_) {
        for (std::size_t axis = 0; axis < rank_; ++axis)
            grid_.at(3 - rank_ + axis) = kernel.grid_for(image[axis]);
        const auto place = [&](std::size_t index,
                               std::size_t axis) { // Of the first tap's left edge.
            const double turns = coordinates[index * rank_ + axis] / double(image[axis]);
            return (turns - std::floor(turns) + 1) * double(grid_[3 - rank_ + axis]) -
                   double(width_) / 2;
        };
        for (std::size_t index = 0; index < points_.size(); ++index) {
            points_[index].index = static_cast<std::uint32_t>(index);
            for (std::size_t axis = 0; axis < rank_; ++axis)
                points_[index].first[3 - rank_ + axis] = static_cast<std::uint32_t>(
                    static_cast<std::size_t>(std::ceil(place(index, axis))) %
                    grid_[3 - rank_ + axis]);
        }
        std::ranges::stable_sort(points_, {}, &Point::first);
        parallel_ranges(points_.size(), 1024, [&](std::size_t begin, std::size_t end) {
            for (std::size_t k = begin; k < end; ++k)
                for (std::size_t axis = 0; axis < rank_; ++axis) {
                    const double edge = place(points_[k].index, axis);
                    T* own = &taps_[k * stride_];
                    for (std::size_t tap = 0; tap < width_; ++tap) {
                        const T weight =
                            T(kernel.at(std::ceil(edge) - edge + double(tap) - double(width_) / 2));
                        if (axis + 1 == rank_)
                            own[2 * tap] = own[2 * tap + 1] = weight;
                        else
                            own[reals_ + axis * width_ + tap] = weight;
                    }
                }
        });
        for (std::size_t slab = 0; slab <= slabs(); ++slab)
            first_in_slab_.push_back(static_cast<std::size_t>(
                std::ranges::lower_bound(points_, slab, {},
                                         [&](const Point& point) { return slab_of(point); }) -
                points_.begin()));
    }

    /// From one row to the next, in complex numbers.
    [[nodiscard]] std::size_t pitch() const { return grid_[2] + reals_ / 2; }
    [[nodiscard]] std::size_t reals_of_grid() const { return 2 * grid_[0] * grid_[1] * pitch(); }

    void interpolate(const T* grid, T* values) const {
        parallel_ranges(points_.size(), 512, [&](std::size_t begin, std::size_t end) {
            with_batches([&]<std::size_t Count>(std::array<B, Count> /*type*/) {
                for (std::size_t k = begin; k < end; ++k) {
                    std::array<B, Count> sums;
                    sums.fill(B(T(0)));
                    over_rows(k, 0, slabs(), [&](std::size_t start, T weight) {
                        for (std::size_t j = 0; j < Count; ++j)
                            sums[j] = simd::fma(
                                B(weight), simd::load(grid + start + j * simd::lanes<T>), sums[j]);
                    });
                    B total(T(0));
                    for (std::size_t j = 0; j < Count; ++j)
                        total = simd::fma(
                            sums[j], simd::load(&taps_[k * stride_ + j * simd::lanes<T>]), total);
                    std::array<T, simd::lanes<T>> parts{};
                    simd::store(parts.data(), total);
                    for (std::size_t lane = 2; lane < parts.size(); ++lane)
                        parts[lane % 2] += parts[lane];
                    std::copy_n(parts.data(), 2, values + 2 * std::size_t{points_[k].index});
                }
            });
        });
    }

    /// Each task owns some slabs of the grid, so no sum depends on the threads.
    void spread(const T* values, T* grid) const {
        if (rank_ == 1)
            return spread_on_line(values, grid);
        const std::size_t slab_reals = reals_of_grid() / slabs();
        parallel_ranges(
            slabs(), std::max(4 * width_, slabs() / 16), [&](std::size_t low, std::size_t high) {
                std::fill(grid + low * slab_reals, grid + high * slab_reals, T(0));
                const std::size_t reach = std::min(width_ - 1, slabs() - (high - low));
                for (std::size_t step = 0; step < high - low + reach; ++step) {
                    const std::size_t slab = (low + slabs() - reach + step) % slabs();
                    add(first_in_slab_[slab], first_in_slab_[slab + 1], low, high, values, grid);
                }
            });
    }

private:
    using B = simd::Batch<T>;

    struct Point {
        std::array<std::uint32_t, 3> first{}; ///< Its tap along each axis.
        std::uint32_t index = 0;
    };

    /// Adds the points from `begin` to before `end` to the slabs from `low` to before `high`.
    void add(std::size_t begin, std::size_t end, std::size_t low, std::size_t high, const T* values,
             T* grid) const {
        with_batches([&]<std::size_t Count>(std::array<B, Count> taps) {
            for (std::size_t k = begin; k < end; ++k) {
                const T* own = values + 2 * std::size_t{points_[k].index};
                const B value = simd::generate<T>([&](std::size_t lane) { return own[lane % 2]; });
                for (std::size_t j = 0; j < Count; ++j)
                    taps[j] = value * simd::load(&taps_[k * stride_ + j * simd::lanes<T>]);
                over_rows(k, low, high, [&](std::size_t start, T weight) {
                    for (std::size_t j = 0; j < Count; ++j) {
                        T* at = grid + start + j * simd::lanes<T>;
                        simd::store(at, simd::fma(B(weight), taps[j], simd::load(at)));
                    }
                });
            }
        });
    }

    /// A point reaches only into the next stretch of the line, so every other one is independent.
    void spread_on_line(const T* values, T* grid) const {
        constexpr std::size_t stretch = 4096;
        const auto first_in = [&](std::size_t part) {
            const auto column = [](const Point& point) { return std::size_t{point.first[2]}; };
            return static_cast<std::size_t>(
                std::ranges::lower_bound(points_, part * stretch, {}, column) - points_.begin());
        };
        parallel_ranges(reals_of_grid(), 8 * stretch, [&](std::size_t begin, std::size_t end) {
            std::fill(grid + begin, grid + end, T(0));
        });
        for (const std::size_t parity : {0U, 1U})
            parallel_for(grid_[2] / stretch / 2 + 1, [&](std::size_t pair) {
                add(first_in(2 * pair + parity), first_in(2 * pair + parity + 1), 0, 1, values,
                    grid);
            });
    }

    /// Along the first axis, unless that is the only one.
    [[nodiscard]] std::size_t slabs() const { return grid_[rank_ == 3 ? 0 : 1]; }
    [[nodiscard]] std::size_t slab_of(const Point& point) const {
        return point.first[rank_ == 3 ? 0 : 1];
    }

    /// Calls body(an array of as many batches as the taps along a row fill).
    template <std::size_t Count = 1, class Body>
    void with_batches(const Body& body) const {
        if (Count * simd::lanes<T> == reals_)
            body(std::array<B, Count>{});
        else if constexpr (Count * simd::lanes<T> < 2 * Kernel::widest)
            with_batches<Count + 1>(body);
    }

    /// Calls visit(index of its first tap, weight) for each row that a point touches in these
    /// slabs.
    template <class Visit>
    [[gnu::always_inline]] void over_rows(std::size_t k, std::size_t low, std::size_t high,
                                          const Visit& visit) const {
        const Point& point = points_[k];
        const T* weights = &taps_[k * stride_] + reals_;
        const std::size_t width = width_, row_reals = 2 * pitch(), rows = grid_[1],
                          column = 2 * std::size_t{point.first[2]};
        if (rank_ == 1)
            return visit(column, T(1));
        for (std::size_t a = 0, slab = slab_of(point), count = slabs(); a < width;
             ++a, slab = slab + 1 < count ? slab + 1 : 0) {
            if (slab < low || slab >= high)
                continue;
            if (rank_ == 2)
                visit(slab * row_reals + column, weights[a]);
            for (std::size_t b = 0, row = point.first[1]; rank_ == 3 && b < width;
                 ++b, row = row + 1 < rows ? row + 1 : 0)
                visit((slab * rows + row) * row_reals + column, weights[a] * weights[width + b]);
        }
    }

    std::size_t rank_, width_;
    std::size_t reals_, stride_; ///< Of a point's taps along a row, and of all its taps.
    std::array<std::size_t, 3> grid_{1, 1, 1};
    std::vector<Point> points_; ///< In the order of the grid.
    std::vector<T> taps_;
    std::vector<std::size_t> first_in_slab_;
};

} // namespace proxkit::nufft

#pragma once

#include "indices.hpp"
#include "layout.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit::hadamard {

/// B on many channels, which lie side by side in the vector lanes. One index then moves a whole
/// cache line, and the transform needs no shuffles. Each task takes one line's worth of channels.
template <Real T>
class Lanes {
public:
    static constexpr std::size_t width = cache_line / sizeof(T);

    /// An empty `perm` leaves the pixels in their order, and empty `rows` are all of them.
    Lanes(std::size_t pixels, std::size_t channels, const Array& perm, const Array& rows)
        : channels_(channels), segments_(segments_of(pixels)), perm_(indices(perm, pixels)),
          rows_(indices(rows, pixels)), tasks_((channels + width - 1) / width, pixels * width) {
        // The segments shrink, so a row's is that of the first binary digit where it falls short.
        for (const std::uint32_t row : rows_)
            scales_.push_back(static_cast<T>(Segment{0, std::bit_floor(pixels ^ row)}.scale()));
    }

    void apply(const T* x, T* readings) const {
        over_groups([&](const Group& group) {
            enter(group, x);
            over_rows(group, [=](std::size_t i, T& coefficient, T scale) {
                readings[i] = scale * coefficient;
            });
        });
    }

    void adjoint(const T* readings, T* x) const {
        over_groups([&](const Group& group) {
            std::fill_n(group.work, perm_.size() * width, T(0));
            over_rows(group, [=](std::size_t i, T& coefficient, T scale) {
                coefficient = scale * readings[i];
            });
            leave(group, x, /*divides=*/false);
        });
    }

    /// Onto Bx = b. `out` may be `v`.
    void project(const T* v, const T* b, T* out) const {
        over_groups([&](const Group& group) {
            enter(group, v);
            over_rows(group,
                      [=](std::size_t i, T& coefficient, T scale) { coefficient = b[i] / scale; });
            leave(group, out, /*divides=*/true);
        });
    }

private:
    /// `count` channels from `first`, and room for `width` of them at each position.
    struct Group {
        std::size_t first, count;
        T* work;
    };

    static std::vector<std::uint32_t> indices(const Array& given, std::size_t pixels) {
        std::vector<std::uint32_t> all(given.empty() ? pixels : given.size());
        for (std::size_t i = 0; i < all.size(); ++i)
            all[i] = static_cast<std::uint32_t>(given.empty() ? static_cast<double>(i) : given[i]);
        return all;
    }

    template <class Body>
    void over_groups(const Body& body) const {
        tasks_.run([&](std::size_t task, T* work) {
            body(Group{task * width, std::min(width, channels_ - task * width), work});
        });
    }

    /// Calls body(lane) for each of a group's channels.
    template <class Body>
    [[gnu::always_inline]] static void over_lanes(const Group& group, const Body& body) {
        if (group.count < width) {
            for (std::size_t lane = 0; lane < group.count; ++lane)
                body(lane);
            return;
        }
#pragma omp simd
        for (std::size_t lane = 0; lane < width; ++lane)
            body(lane);
    }

    /// Calls body(the index of a reading, its coefficient, the factor that normalises that).
    template <class Body>
    void over_rows(const Group group, const Body body) const {
        for (std::size_t i = 0; i < rows_.size(); ++i)
            over_lanes(group, [=, first = i * channels_ + group.first, scale = scales_[i],
                               row = group.work + rows_[i] * width](std::size_t lane) {
                body(first + lane, row[lane], scale);
            });
    }

    void enter(const Group group, const T* x) const {
        if (group.count < width)
            std::fill_n(group.work, perm_.size() * width, T(0));
        for (std::size_t p = 0; p < perm_.size(); ++p)
            over_lanes(group,
                       [from = x + perm_[p] * channels_ + group.first,
                        to = group.work + p * width](std::size_t lane) { to[lane] = from[lane]; });
        for (const Segment& segment : segments_)
            transform(group.work + segment.first * width, segment.size);
    }

    void leave(const Group group, T* x, bool divides) const {
        for (const auto [first, size] : segments_) {
            transform(group.work + first * width, size);
            const T factor = divides ? 1 / static_cast<T>(size) : 1;
            for (std::size_t p = first; p < first + size; ++p)
                over_lanes(group, [factor, from = group.work + p * width,
                                   to = x + perm_[p] * channels_ + group.first](std::size_t lane) {
                    to[lane] = factor * from[lane];
                });
        }
    }

    /// The stages that join `size` lines, depth first.
    static void transform(T* lines, std::size_t size) { // NOLINT(misc-no-recursion)
        const std::size_t radix = std::min(size, max_radix), part = size / radix * width;
        for (std::size_t i = 0; i < radix && size > radix; ++i)
            transform(lines + i * part, size / radix);
        with_radix<max_radix>(radix,
                              [&]<std::size_t Radix>() { pass<Radix>(lines, lines, part, part); });
    }

    std::size_t channels_;
    std::vector<Segment> segments_;
    std::vector<std::uint32_t> perm_, rows_;
    std::vector<T> scales_; ///< For each reading.
    support::Tasks<T> tasks_;
};

} // namespace proxkit::hadamard

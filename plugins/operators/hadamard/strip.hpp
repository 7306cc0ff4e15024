#pragma once

#include "layout.hpp"

namespace proxkit::hadamard {

/// A few columns of the blocks of one segment, and the stages that join those blocks. Strips are
/// taken from left to right, and the first pass over one fetches the next.
template <Real T>
struct Strip {
    T* x;
    std::size_t rows; ///< A power of two.
    std::size_t stride;

    void transform(bool fetch = true) const {
        if (rows == 1)
            return;
        const std::size_t part = outer_pass(fetch);
        for (std::size_t row = 0; row < rows; row += part)
            Strip{x + row * stride, part, stride}.transform(false);
    }

    /// Transforms; replaces each coefficient by its target, or scales it where the target is NaN;
    /// and transforms again.
    void replace(const T* targets, T scale, bool fetch = true) const {
        if (rows <= registers)
            return with_radix<registers>(
                rows, [&]<std::size_t Radix>() { replacing_pass<Radix>(targets, scale, fetch); });
        const std::size_t part = outer_pass(fetch);
        for (std::size_t row = 0; row < rows; row += part)
            Strip{x + row * stride, part, stride}.replace(targets + row * stride, scale, false);
        outer_pass(false);
    }

private:
    static constexpr std::size_t width = strip_width<T>;

    /// Does the stages of the rows farthest apart. Returns the size of the parts that are left.
    std::size_t outer_pass(bool fetch) const { // NOLINT(modernize-use-nodiscard)
        const std::size_t radix = std::min(rows, max_radix);
        const std::size_t part = rows / radix;
        with_radix<max_radix>(radix, [&]<std::size_t Radix>() {
            for (std::size_t row = 0; row < part; ++row)
                pass<Radix>(x + row * stride, part * stride, width, fetch);
        });
        return part;
    }

    /// All of replace() without leaving the registers.
    template <std::size_t Radix>
    [[gnu::flatten, gnu::noinline]] void replacing_pass(const T* targets, T scale,
                                                        bool fetch) const {
        const std::size_t step = stride;
        for (T* column = x; column < x + width; column += lanes<T>, targets += lanes<T>) {
            Group<T, Radix> group(column, step);
            group.transform_across_batches();
            unrolled<Radix>([&](std::size_t i) {
                if (fetch)
                    prefetch(column + i * step + width);
                prefetch(targets + i * step + width);
                const Batch<T> target = simd::load(targets + i * step);
                Batch<T>& coefficient = group.batches[i];
                coefficient = simd::select(simd::isnan(target), coefficient * scale, target);
            });
            group.transform_across_batches();
            group.store(column, step);
        }
    }
};

} // namespace proxkit::hadamard

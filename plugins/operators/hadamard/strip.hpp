#pragma once

#include "layout.hpp"
#include "packed.hpp"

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

    /// Transforms; replaces each coefficient by its target, or scales it if it has none;
    /// and transforms again.
    void replace(Packed<T>& targets, T scale, bool fetch = true) const {
        if (rows <= registers)
            return with_radix<registers>(rows, [&]<std::size_t Radix>() {
                fetch ? replacing_pass<Radix, true>(targets, scale)
                      : replacing_pass<Radix, false>(targets, scale);
            });
        const std::size_t part = outer_pass(fetch);
        for (std::size_t row = 0; row < rows; row += part)
            Strip{x + row * stride, part, stride}.replace(targets, scale, false);
        outer_pass(false);
    }

    /// replace() takes its targets for this many rows at a time: column by column of batches, and
    /// each of those from the top.
    static std::size_t rows_at_once(std::size_t height) {
        while (height > registers)
            height /= max_radix;
        return height;
    }

private:
    static constexpr std::size_t width = strip_width<T>;

    /// Does the stages of the rows farthest apart. Returns the size of the parts that are left.
    std::size_t outer_pass(bool fetch) const { // NOLINT(modernize-use-nodiscard)
        const std::size_t radix = std::min(rows, max_radix);
        const std::size_t part = rows / radix;
        with_radix<max_radix>(radix, [&]<std::size_t Radix>() {
            for (std::size_t row = 0; row < part; ++row)
                pass<Radix>(x + row * stride, x + row * stride, part * stride, width, fetch);
        });
        return part;
    }

    /// All of replace() without leaving the registers.
    template <std::size_t Radix, bool Fetches>
    [[gnu::flatten, gnu::noinline]] void replacing_pass(Packed<T>& targets, T scale) const {
        const std::size_t step = stride;
        Packed<T> stream = targets; // A copy stays in registers.
        for (T* column = x; column < x + width; column += lanes<T>) {
            Group<T, Radix> group(column, step);
            group.transform_across_batches();
            // Unless it is told, GCC calls this, and keeps the group in memory.
            unrolled<Radix>([&](std::size_t i) __attribute__((always_inline)) {
                if constexpr (Fetches)
                    prefetch_to_write(column + i * step + width);
                if (i * lanes<T> % (cache_line / sizeof(T)) == 0)
                    prefetch(stream.values + 4 * width);
                group.batches[i] = stream.next_over(group.batches[i] * scale);
            });
            group.transform_across_batches();
            group.store(column, step);
        }
        targets = stream;
    }
};

} // namespace proxkit::hadamard

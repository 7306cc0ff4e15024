#pragma once

#include <proxkit/simd.hpp>

#include <cstdint>

namespace proxkit::support {

/// outᵢ = rule(at) on the first `size` sites of each of `count` lines that lie `pitch` apart, where
/// at(p) is pᵢ, or the batch that starts there. The rule may read `out` itself.
///
/// On a short line, a compiler's scalar remainder would be most of the work. Here the first and the
/// last batch overlap their neighbours, and so are worked out before any store.
template <Real T, class Rule>
void fill_lines(T* out, std::size_t size, std::size_t count, std::size_t pitch, const Rule rule) {
    constexpr std::size_t lanes = simd::lanes<T>;
    const std::size_t end = count * pitch;
    if (size < lanes) {
        for (std::size_t first = 0; first < size; ++first)
            for (std::size_t i = first; i < end; i += pitch) {
                out[i] = rule([i](const T* p) { return p[i]; });
                asm(""); // There is too little here to unroll or to vectorise.
            }
        return;
    }
    const auto batch = [&](std::size_t i) {
        return rule([i](const T* p) { return simd::load(p + i); });
    };
    for (std::size_t start = 0; start < end; start += pitch) {
        const std::size_t last = start + size - lanes;
        const simd::Batch<T> head = batch(start), tail = batch(last);
        const std::size_t skew = reinterpret_cast<std::uintptr_t>(out + start) / sizeof(T) % lanes;
#pragma GCC unroll 2
        for (std::size_t i = start + lanes - skew; i < last; i += lanes)
            simd::store(out + i, batch(i));
        simd::store(out + start, head);
        simd::store(out + last, tail);
    }
}

/// The same on `size` sites in lines of two or more whole batches, for the rule(at, before, own)
/// of a backward difference of y along them. Before a line's first site lies its last, if it is
/// `periodic`. Else 0 lies there, and the last counts as 0.
template <Real T, class Rule>
void fill_behind(T* out, const T* y, std::size_t size, std::size_t line, bool periodic,
                 const Rule rule) {
    using Batch = simd::Batch<T>;
    constexpr std::size_t lanes = simd::lanes<T>;
    const Batch lane = simd::generate<T>([](std::size_t k) { return T(k); });
    const auto is_first = lane == T(0), is_left_out = lane == T(periodic ? lanes : lanes - 1);
    const auto fill = [&](std::size_t i, Batch before, Batch own) {
        simd::store(out + i, rule([i](const T* p) { return simd::load(p + i); }, before, own));
    };
    for (std::size_t start = 0; start < size; start += line) {
        const std::size_t last = start + line - lanes;
        const typename Batch::register_type head = simd::load(y + start);
        const Batch turned =
            simd::generate<T>([&](std::size_t k) { return head[(k + lanes - 1) % lanes]; });
        fill(start, simd::select(is_first, Batch(periodic ? y[last + lanes - 1] : 0), turned),
             head);
#pragma GCC unroll 2
        for (std::size_t i = start + lanes; i < last; i += lanes)
            fill(i, simd::load(y + i - 1), simd::load(y + i));
        fill(last, simd::load(y + last - 1),
             simd::select(is_left_out, Batch(T(0)), simd::load(y + last)));
    }
}

} // namespace proxkit::support

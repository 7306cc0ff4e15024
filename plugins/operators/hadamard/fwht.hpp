#pragma once

// The fast Walsh-Hadamard transform on one thread: natural order, not normalised. A stage replaces
// the values (a, b) whose indices differ in one bit by (a + b, a − b). Stages commute, and a pass
// does as many of them as the registers hold.

#include "portable.hpp"

#include <proxkit/simd.hpp>

namespace proxkit::hadamard {

using simd::Batch;
using simd::lanes;
using simd::registers;

inline constexpr std::size_t cache_line = 64;

/// The most rows in a pass over memory. Rows a power of two apart compete for one set of the
/// first-level cache, which has no more than 8 to 12 ways.
inline constexpr std::size_t max_radix = 8;

/// Asks for a cache line that will be needed soon, for the first or second level of cache.
template <int Level = 2>
void prefetch(const void* address) {
    __builtin_prefetch(address, 0, 4 - Level);
    asm volatile(""); // Or GCC drops the call of any function that only prefetches.
}

/// The same for a line that will be changed. If another core has it, that saves asking it twice.
inline void prefetch_to_write(const void* address) {
#ifdef __AVX2__
    asm volatile("prefetchw (%0)" : : "r"(address)); // The oldest such processors ignore it.
#else
    prefetch(address);
#endif
}

/// Calls body(0), …, body(Count − 1) with no loop, so that arrays of batches stay in registers.
template <std::size_t Count, class Body>
[[gnu::always_inline]] inline void unrolled(const Body& body) {
    [&]<std::size_t... I>(std::index_sequence<I...>) {
        (body(I), ...);
    }
    (std::make_index_sequence<Count>{});
}

/// Calls body.operator()<radix>() for a power of two up to Limit.
template <std::size_t Limit, class Body>
void with_radix(std::size_t radix, const Body& body) {
    if (radix == Limit)
        body.template operator()<Limit>();
    else if constexpr (Limit > 1)
        with_radix<Limit / 2>(radix, body);
}

/// Batches that go through several stages together.
template <Real T, std::size_t Radix>
struct Group {
    std::array<Batch<T>, Radix> batches;

    template <class Make>
    explicit Group(const Make& batch_at) {
        unrolled<Radix>([&](std::size_t i)
                            __attribute__((always_inline)) { batches[i] = batch_at(i); });
    }
    Group(const T* from, std::size_t stride)
        : Group([=](std::size_t i) { return simd::load(from + i * stride); }) {}

    void store(T* to, std::size_t stride) const {
        unrolled<Radix>([&](std::size_t i) { simd::store(to + i * stride, batches[i]); });
    }

    template <std::size_t Distance = 1>
    void transform_across_batches() {
        if constexpr (Distance < Radix) {
            unrolled<Radix / 2>([&](std::size_t pair) {
                const std::size_t i = 2 * pair - pair % Distance;
                const Batch<T> a = batches[i];
                const Batch<T> b = batches[i + Distance];
                batches[i] = a + b;
                batches[i + Distance] = a - b;
            });
            transform_across_batches<2 * Distance>();
        }
    }
};

/// 1 in the first of each two lanes that lie Distance apart, and −1 in the second.
template <std::size_t Distance, Real T>
Batch<T> signs() {
    return simd::generate<T>([](std::size_t i) { return (i & Distance) == 0 ? T(1) : T(-1); });
}

/// Values that lie in their order. A source gives batches whose lanes are transformed.
template <Real T>
struct InOrder {
    const T* values;

    void fetch(std::size_t /*first*/) const {}

    /// (a, b)·(1, −1) + (b, a) = (a + b, a − b).
    template <std::size_t Distance = lanes<T> / 2>
    [[nodiscard, gnu::always_inline]] Batch<T> batch_at(std::size_t first) const {
        if constexpr (Distance == 0) {
            return simd::load(values + first);
        } else {
            const Batch<T> both = batch_at<Distance / 2>(first);
            return simd::fma(both, signs<Distance, T>(), simd::exchange<Distance>(both));
        }
    }

    /// The same for a transform that has no batches: the values themselves, in `room` or not.
    const T* plain(std::size_t first, std::size_t /*count*/, T* /*room*/) const {
        return values + first;
    }
};

/// Transforms the first `width` columns of Radix rows that lie `stride` apart. `to` may be `from`.
/// It can fetch the next `width` columns meanwhile.
template <std::size_t Radix, Real T>
[[gnu::flatten, gnu::noinline]] void pass(const T* from, T* to, std::size_t stride,
                                          std::size_t width, bool fetch = false) {
    for (const T* column = from; column < from + width; column += lanes<T>, to += lanes<T>) {
        if (fetch)
            unrolled<Radix>([&](std::size_t i) { prefetch_to_write(column + i * stride + width); });
        Group<T, Radix> group(column, stride);
        group.transform_across_batches();
        group.store(to, stride);
    }
}

/// The number of consecutive values that the registers can transform with room to spare.
template <Real T>
inline constexpr std::size_t leaf_size = registers / 2 * lanes<T>;

template <std::size_t Radix, Real T, class Source>
[[gnu::flatten, gnu::noinline]] void first_pass(const Source from, std::size_t first, T* to,
                                                std::size_t size) {
    for (std::size_t i = 0; i < size; i += Radix * lanes<T>) {
        Group<T, Radix> group([&](std::size_t k) __attribute__((always_inline)) {
            if (k * sizeof(Batch<T>) % cache_line == 0)
                from.fetch(first + i + k * lanes<T>);
            return from.batch_at(first + i + k * lanes<T>);
        });
        group.transform_across_batches();
        group.store(to + i, lanes<T>);
    }
}

/// Whether this CPU level has the room in registers to be worth the passes above. SSE2 has not.
inline constexpr bool is_tuned = registers * sizeof(Batch<float>) >= 512;

/// Of `size` values of a source from its `first` on, where that is a power of two. Only the last
/// pass writes to `to`, and the others to `room`, which may be the same. Going depth first finishes
/// each part while it is in cache, whatever the sizes of the caches.
template <Real T, class Source>
void fwht(const Source& from, std::size_t first, std::size_t size, T* room, T* to) {
    if (!is_tuned || size < leaf_size<T>)
        return portable::fwht(from.plain(first, size, room), to, size);
    const std::size_t radix = std::min(size / leaf_size<T>, max_radix);
    const std::size_t part = size / radix;
    if (part == leaf_size<T>)
        first_pass<registers / 2>(from, first, room, size);
    else if (part == 2 * leaf_size<T>) // It spills a few registers, and saves a pass.
        first_pass<registers>(from, first, room, size);
    else
        for (std::size_t i = 0; i < size; i += part)
            fwht(from, first + i, part, room + i, room + i);
    with_radix<max_radix>(radix, [&]<std::size_t Radix>() { pass<Radix>(room, to, part, part); });
}

/// `to` may be `from`.
template <Real T>
void fwht(const T* from, T* to, std::size_t size) {
    fwht(InOrder<T>{from}, 0, size, to, to);
}

} // namespace proxkit::hadamard

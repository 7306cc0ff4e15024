#pragma once

// Reading values by their indices. That takes scalar loads: the gather instruction is up to three
// times slower.

#include "fwht.hpp"

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>

namespace proxkit::hadamard {

template <Real T>
inline constexpr std::size_t per_line = cache_line / sizeof(T);

/// Two indices with one load, since loads are what a permutation runs short of.
template <class Index>
std::array<std::size_t, 2> two_at(const Index* index) {
    static_assert(std::endian::native == std::endian::little);
    std::conditional_t<sizeof(Index) == 2, std::uint32_t, std::uint64_t> both = 0;
    std::memcpy(&both, index, sizeof both);
    return {static_cast<Index>(both), both >> 8 * sizeof(Index)};
}

template <Real T, class Index>
void gather_line(const T* from, const Index* index, T* to) {
    unrolled<per_line<T> / lanes<T>>([&](std::size_t batch) {
        const std::size_t i = batch * lanes<T>;
        simd::store(to + i, simd::generate<T>([&](std::size_t k) {
                        return from[two_at(index + i + k / 2 * 2)[k % 2]];
                    }));
    });
}

/// values[index[i]] for each i, as a source for fwht(). As many values from `upcoming` are fetched
/// meanwhile.
template <Real T>
struct Gathered {
    const T* values;
    const std::uint16_t* index;
    const T* upcoming;

    void fetch(std::size_t first) const { prefetch_to_write(upcoming + first); }

    /// Adding up whole batches of each value transforms the lanes, and costs no more than placing
    /// the values in them would.
    template <std::size_t Distance = lanes<T> / 2>
    [[nodiscard, gnu::always_inline]] Batch<T> batch_at(std::size_t first,
                                                        std::size_t lane = 0) const {
        if constexpr (Distance == 0)
            return Batch<T>(values[two_at(index + first + lane / 2 * 2)[lane % 2]]);
        else
            return simd::fma(batch_at<Distance / 2>(first, lane + Distance), signs<Distance, T>(),
                             batch_at<Distance / 2>(first, lane));
    }

    [[gnu::flatten, gnu::noinline]] const T* plain(std::size_t first, std::size_t count,
                                                   T* to) const {
        const Gathered own{values, index + first, upcoming + first}; // No store can alias a copy.
        std::size_t i = 0;
        for (; i + per_line<T> <= count; i += per_line<T>) {
            own.fetch(i);
            gather_line(own.values, own.index + i, to + i);
        }
        for (; i < count; ++i)
            to[i] = own.values[own.index[i]];
        return to;
    }
};

} // namespace proxkit::hadamard

#pragma once

#include <proxkit/simd.hpp>

#include <bit>
#include <cstdint>

namespace proxkit::hadamard {

/// A stream of batches of which only some lanes hold a value: a mask for each batch, and those
/// values end to end. A whole batch must be readable behind the last of them.
template <Real T>
struct Packed {
    using Mask = std::conditional_t<(simd::lanes<T> > 8), std::uint16_t, std::uint8_t>;

    const Mask* masks;
    const T* values;

    static std::size_t count(Mask mask) {
#if defined(__AVX2__)
        return std::popcount(mask);
#else
        return sources[mask].ranks.back();
#endif
    }

    /// The next batch, whose other lanes are those of `rest`.
    [[gnu::always_inline]] simd::Batch<T> next_over(simd::Batch<T> rest) {
        const Mask mask = *masks++;
        const T* first = values;
        values += count(mask);
#if defined(__AVX512F__)
        if constexpr (std::same_as<T, float>)
            return _mm512_mask_expand_ps(rest, mask, simd::load(first));
        else
            return _mm512_mask_expand_pd(rest, mask, simd::load(first));
#elif defined(__AVX2__)
        const __m256i from = _mm256_cvtepi8_epi32(_mm_loadu_si64(&sources[mask]));
        const __m256 spread =
            _mm256_permutevar8x32_ps(_mm256_loadu_ps(reinterpret_cast<const float*>(first)), from);
        if constexpr (std::same_as<T, float>)
            return _mm256_blendv_ps(rest, spread, _mm256_castsi256_ps(from));
        else
            return _mm256_blendv_pd(rest, _mm256_castps_pd(spread), _mm256_castsi256_pd(from));
#else
        const Sources& from = sources[mask];
        return simd::select(simd::load(from.held.data()) > simd::Batch<T>(0),
                            simd::generate<T>([&](std::size_t lane) {
                                return first[lane == 0 ? 0 : from.ranks[lane - 1]];
                            }),
                            rest);
#endif
    }

private:
#if defined(__AVX512F__)
#elif defined(__AVX2__)
    /// For each mask, a byte for each 32 bits of a batch: their source, with the sign set if they
    /// have one.
    static constexpr auto sources = [] {
        constexpr unsigned parts = 8 / simd::lanes<T>;
        std::array<std::array<std::uint8_t, 8>, 1 << simd::lanes<T>> table{};
        for (unsigned mask = 0; mask < table.size(); ++mask)
            for (unsigned i = 0, next = 0; i < 8; ++i)
                if ((mask >> i / parts & 1) != 0)
                    table[mask][i] = static_cast<std::uint8_t>(0x80 | next++);
        return table;
    }();
#else
    /// For each lane, 1 if it holds a value, and how many do up to and including it.
    struct Sources {
        std::array<T, simd::lanes<T>> held;
        std::array<std::uint8_t, simd::lanes<T>> ranks;
    };
    static constexpr auto sources = [] {
        std::array<Sources, 1 << simd::lanes<T>> table{};
        for (unsigned mask = 0; mask < table.size(); ++mask)
            for (unsigned lane = 0; lane < simd::lanes<T>; ++lane) {
                table[mask].held[lane] = static_cast<T>(mask >> lane & 1);
                table[mask].ranks[lane] =
                    static_cast<std::uint8_t>(std::popcount(mask & ((2U << lane) - 1)));
            }
        return table;
    }();
#endif
};

} // namespace proxkit::hadamard

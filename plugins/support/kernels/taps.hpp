#pragma once

#include <proxkit/simd.hpp>

/// The inner loop of every filter.
namespace proxkit::support {

template <Real T>
struct Tap {
    const T* values;
    T weight;
};

/// Sums `Batches` vectors' worth of outputs in registers, from index i on.
template <std::size_t Batches, Real T, class TapAt>
void sum_taps_at(std::size_t i, std::size_t taps, const TapAt& tap_at, bool add, T* out) {
    using Batch = simd::Batch<T>;
    constexpr std::size_t lanes = simd::lanes<T>;
    std::array<Batch, Batches> sums;
#pragma GCC unroll 8
    for (std::size_t b = 0; b < Batches; ++b)
        sums[b] = add ? simd::load(out + i + b * lanes) : Batch(T(0));
    for (std::size_t k = 0; k < taps; ++k) {
        const Tap<T> tap = tap_at(k);
        for (std::size_t b = 0; b < Batches; ++b)
            sums[b] = simd::fma(Batch(tap.weight), simd::load(tap.values + i + b * lanes), sums[b]);
    }
#pragma GCC unroll 8
    for (std::size_t b = 0; b < Batches; ++b)
        simd::store(out + i + b * lanes, sums[b]);
}

/// outᵢ = Σₖ weightₖ·valuesₖ[i] over the taps tap_at(k), k < taps; or outᵢ += that.
template <Real T, class TapAt>
void sum_taps(std::size_t taps, const TapAt& tap_at, std::span<T> out, bool add = false) {
    constexpr std::size_t lanes = simd::lanes<T>;
    std::size_t i = 0;
    for (; i + 8 * lanes <= out.size(); i += 8 * lanes)
        sum_taps_at<8>(i, taps, tap_at, add, out.data());
    // One sum alone would wait for each of its additions.
    if (!add && i > 0 && i + lanes < out.size())
        return i + 4 * lanes < out.size()
                   ? sum_taps_at<8>(out.size() - 8 * lanes, taps, tap_at, add, out.data())
                   : sum_taps_at<4>(out.size() - 4 * lanes, taps, tap_at, add, out.data());
    for (; i + 4 * lanes <= out.size(); i += 4 * lanes)
        sum_taps_at<4>(i, taps, tap_at, add, out.data());
    for (; i + lanes <= out.size(); i += lanes)
        sum_taps_at<1>(i, taps, tap_at, add, out.data());
    if (!add && i > 0 && i < out.size()) // The last vector may overlap the one before.
        return sum_taps_at<1>(out.size() - lanes, taps, tap_at, add, out.data());
    for (; i < out.size(); ++i) {
        T sum = add ? out[i] : T(0);
        for (std::size_t k = 0; k < taps; ++k)
            sum += tap_at(k).weight * tap_at(k).values[i];
        out[i] = sum;
    }
}

/// i mod n, in [0, n).
inline std::size_t wrapped(std::ptrdiff_t i, std::size_t n) {
    const auto period = static_cast<std::ptrdiff_t>(n);
    if (i >= 0 && i < period)
        return static_cast<std::size_t>(i);
    return static_cast<std::size_t>((i % period + period) % period);
}

} // namespace proxkit::support

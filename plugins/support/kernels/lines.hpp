#pragma once

#include <proxkit/simd.hpp>

#include <cstdint>

namespace proxkit::support {

/// outᵢ = rule(at) for i < count, where at(p) is pᵢ, or the batch that starts there. The rule may
/// read `out` itself.
///
/// On a short line, a compiler's scalar remainder would be most of the work. Here the first and the
/// last batch overlap their neighbours, and so are worked out before any store.
template <Real T, class Rule>
void fill_line(T* out, std::size_t count, const Rule rule) {
    constexpr std::size_t lanes = simd::lanes<T>;
    if (count < lanes) {
        for (std::size_t i = 0; i < count; ++i) {
            out[i] = rule([i](const T* p) { return p[i]; });
            asm(""); // There is too little here to unroll or to vectorise.
        }
        return;
    }
    const auto batch = [&](std::size_t i) {
        return rule([i](const T* p) { return simd::load(p + i); });
    };
    const simd::Batch<T> first = batch(0), last = batch(count - lanes);
    const std::size_t aligned = lanes - reinterpret_cast<std::uintptr_t>(out) / sizeof(T) % lanes;
    for (std::size_t i = aligned; i + lanes < count; i += lanes)
        simd::store(out + i, batch(i));
    simd::store(out, first);
    simd::store(out + count - lanes, last);
}

} // namespace proxkit::support

#pragma once

#include "cpu.hpp"

#include <proxkit/array.hpp>
#include <proxkit/tile.hpp>

namespace proxkit::detail {

/// Σ factors[j]·inputs[j] over j < count, or with no inputs the constant factors[0].
template <Real T>
struct WeightedInputs {
    std::size_t count;
    std::array<const T*, 4> inputs;
    std::array<T, 4> factors;
};

/// out = α·a + β·b
template <Real T>
struct Blend {
    const T *a, *b;
    T alpha, beta;
    T* out;
};

/// The framework's own loops, at one CPU level. An output may be one of the inputs.
template <Real T>
struct Kernels {
    static const Kernels& at(Isa isa);

    void (*combine)(const WeightedInputs<T>& sum, T* out, std::size_t size);
    /// With the bits of combine(), first one and then the other.
    void (*blend_both)(const Blend<T>& first, const Blend<T>& second, std::size_t size);
    double (*dot)(const T* a, const T* b, std::size_t size);
    double (*squared_distance)(const T* a, const T* b, std::size_t size);
    /// out = c + p, for a p that came from v − c. Where that is nearer to v, it is summed from v,
    /// so that a far c does not round v away.
    void (*recenter)(const T* v, const T* c, const T* p, T* out, std::size_t size);

    /// out = α·a
    void scale(double alpha, Tile<const T> a, Tile<T> out) const {
        for (std::size_t p = 0; p < out.planes; ++p)
            combine({1, {a.plane(p).data()}, {T(alpha)}}, out.plane(p).data(), out.width);
    }

    /// out = a + β·b
    void add(Tile<const T> a, double beta, Tile<const T> b, Tile<T> out) const {
        for (std::size_t p = 0; p < out.planes; ++p)
            combine({2, {a.plane(p).data(), b.plane(p).data()}, {T(1), T(beta)}},
                    out.plane(p).data(), out.width);
    }
};

} // namespace proxkit::detail

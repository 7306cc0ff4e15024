// What an iteration cannot do without, as C functions that the benchmark times one by one.

#include "../../plugins/operators/hadamard/fwht.hpp"

#include <cstdint>

namespace hadamard = proxkit::hadamard;
namespace simd = proxkit::simd;

namespace {

template <class T>
void fwht_on_threads(T* x, std::size_t size) {
    constexpr std::size_t parts = hadamard::max_radix;
    const std::size_t part = size / parts;
#pragma omp parallel for
    for (std::size_t i = 0; i < parts; ++i)
        hadamard::fwht(x + i * part, x + i * part, part);
#pragma omp parallel for
    for (std::size_t i = 0; i < parts; ++i)
        hadamard::pass<parts>(x + i * part / parts, x + i * part / parts, part, part / parts);
}

} // namespace

extern "C" {

void fwht_f32(float* x, std::size_t size) {
    hadamard::fwht(x, x, size);
}

void fwht_f64(double* x, std::size_t size) {
    hadamard::fwht(x, x, size);
}

void threaded_fwht_f32(float* x, std::size_t size) {
    fwht_on_threads(x, size);
}

void threaded_fwht_f64(double* x, std::size_t size) {
    fwht_on_threads(x, size);
}

void threaded_permutation(const double* from, const std::uint32_t* perm, double* to,
                          std::size_t size) {
#pragma omp parallel for
    for (std::size_t i = 0; i < size; i += simd::lanes<double>)
        simd::store(to + i,
                    simd::generate<double>([&](std::size_t lane) { return from[perm[i + lane]]; }));
}

/// An inertial scheme reads its last two iterates and overwrites the older one.
void threaded_stream(const double* newer, double* older, std::size_t size) {
#pragma omp parallel for
    for (std::size_t i = 0; i < size; i += simd::lanes<double>)
        simd::store(older + i, simd::load(newer + i) - simd::load(older + i));
}
}

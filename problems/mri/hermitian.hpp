#pragma once

#include <proxkit/array.hpp>

#include <complex>

namespace proxkit::modelling {

using Complex = std::complex<double>;

inline Complex entry_of(const Array& array, std::size_t i) {
    return {array[2 * i], array[2 * i + 1]};
}

inline Array complex_array(std::vector<std::size_t> extents, const std::vector<Complex>& entries) {
    const auto* reals = reinterpret_cast<const double*>(entries.data());
    return {Shape(std::move(extents), true), std::vector(reals, reals + 2 * entries.size())};
}

/// The directions in which the rows of a matrix vary most.
struct Principal {
    /// Of the rows of `width` entries, as far as their energy is above that share of the first's.
    Principal(const std::vector<Complex>& rows, std::size_t width, double least_share);

    std::vector<double> energies;                 ///< Falling.
    std::vector<std::vector<Complex>> directions; ///< Orthonormal.
};

} // namespace proxkit::modelling

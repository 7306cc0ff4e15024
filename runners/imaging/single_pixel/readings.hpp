#pragma once

#include "conventions.hpp"

/// From the readings of an instrument, real or simulated, to a measurement file. A reading of NaN
/// was not measured.
namespace proxkit::imaging {

struct Sampling {
    double ratio = 0.4;
    std::uint64_t seed = 0;
    double noise = 0; ///< The standard deviation of Gaussian noise on each reading.
};

/// Randomised partial Walsh-Hadamard measurements of a (height, width) or (height, width,
/// channels) image. The mean of every block is among them. One seed gives one pattern everywhere.
Measurements measure(const Registry& registry, const Array& image, const Sampling& sampling);

/// The readings as rows of the orthonormal Walsh-Hadamard matrix in natural order, each once.
Measurements import_readings(const Array& readings, const Conventions& conventions,
                             const Notify& notify);

/// For conventions with `masks`. Their shape may be left empty if that is a stack.
Measurements import_masked(const Array& readings, const Conventions& conventions,
                           const Notify& notify);

/// For conventions with `frequencies`.
Measurements import_fourier(const Array& readings, const Conventions& conventions,
                            const Notify& notify);

} // namespace proxkit::imaging

#pragma once

#include "conventions.hpp"

/// From the readings of an instrument, real or simulated, to a measurement file. A reading of NaN
/// was not measured.
namespace proxkit::imaging {

struct Sampling {
    double ratio = 0.4;
    std::uint64_t seed = 0;
    double noise = 0; ///< The standard deviation of Gaussian noise on each reading.
    /// If set, the first patterns of that order are shown, and no pixel is moved.
    std::optional<Conventions::Order> order{};
    bool pairs = false; ///< Each pattern is shown as a positive and a negative one of 0 and 1.
    /// If above 0, readings are counts: so many on average, over the channels, with all pixels on.
    double photons = 0;
};

/// Randomised partial Walsh-Hadamard measurements of a (height, width) or (height, width,
/// channels) image. The mean of every block is among them. One seed gives one pattern everywhere.
Measurements measure(const Registry& registry, const Array& image, const Sampling& sampling);

/// The readings as rows of the orthonormal Walsh-Hadamard matrix in natural order, each once.
Measurements import_readings(const Array& readings, const Conventions& conventions,
                             const Remarks& remarks);

/// Of one image, by import(its readings, its conventions, remarks).
using Import = std::function<Measurements(const Array&, const Conventions&, const Remarks&)>;
/// If the channels differ in their patterns, by NaNs or by columns of `rows`, imports each alone,
/// and joins them with NaN where one lacks a pattern. Else imports all at once.
Measurements import_channels(const Array& readings, const Conventions& conventions,
                             const Remarks& remarks, const Import& import);

/// For conventions with `haar`. What had to be found joins `estimates`.
Measurements import_haar(const Registry& registry, const Array& readings,
                         const Conventions& conventions, const Remarks& remarks,
                         Arguments& estimates);

/// For conventions with `masks`. Their shape may be left empty if that is a stack.
Measurements import_masked(const Array& readings, const Conventions& conventions,
                           const Remarks& remarks);

/// For conventions with `frequencies`.
Measurements import_fourier(const Array& readings, const Conventions& conventions,
                            const Notify& notify);

} // namespace proxkit::imaging

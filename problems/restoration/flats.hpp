#pragma once

#include <proxkit/array.hpp>

namespace proxkit::modelling {

enum class Noise { uniform, of_counts };

/// The standard deviation of white noise or, for counts, that over the root of the count. It is
/// measured where the image is flattest, so that little texture passes for noise. Patches with a
/// NaN or of one value do not count, and if none is left, the result is 0.
double noise_in_flats(const Array& image, const Shape& space, Noise noise = Noise::uniform);

} // namespace proxkit::modelling

#pragma once

#include "restoration.hpp"

/// What is often wrong with a blurred image, or with the kernel that was measured for it.
namespace proxkit::modelling {

/// `b`, with NaN where the sensor saturated, if that is to be mended.
Array without_clipped(const Setup& setup, const Array& b, const Shape& space);

/// A measured kernel without the camera's offset, if that is to be mended.
Array without_pedestal(const Setup& setup, const Array& kernel);

void doubt_centre(const Setup& setup, const Array& kernel);

/// What the residual of a deblurring may show.
std::vector<Doubt> doubts_about_blur(const Array& b, const Array& blurred_x, const Shape& space);

} // namespace proxkit::modelling

#pragma once

#include "modelling/arrays.hpp"

namespace proxkit::modelling {

/// What a guess of λ rests on. NaNs are passed over.
struct Statistics {
    double noise; ///< Its standard deviation, if it is white and Gaussian.
    double mean;
    double contrast; ///< The standard deviation of the image itself, or 1 if that is constant.
};

double mean_of(const Array& image);
double contrast_of(const Array& image);

/// Of an image whose first axes are `space`. Regions that a mask or a dark ground has left at one
/// value have no noise, and do not count.
Statistics statistics_of(const Array& image, const Shape& space);

/// The usual size of details two pixels wide, beyond that of the noise: 0 where shading is smooth.
double texture_of(const Array& image, const Shape& space);

} // namespace proxkit::modelling

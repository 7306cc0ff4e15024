#pragma once

#include "geometry.hpp"
#include "sinogram.hpp"

namespace proxkit::tomography {

/// Its centre is from the axis, in the coordinates of the geometry.
struct Disc {
    double p, q, radius;
};
Disc disc_around_object(const Geometry& geometry, const Sinogram& data);

/// The f of the options `signed`, `upper` and `support`.
Spec bounds_of(const Setup& setup, const Geometry& geometry, const Sinogram& data);

} // namespace proxkit::tomography

#pragma once

#include "geometry.hpp"

namespace proxkit::tomography {

/// The cell that the axis of rotation falls on, if the line integrals `b` tell it. A checkpoint of
/// release 1.1 needs the guess of that release.
std::optional<double> find_centre(const Geometry& geometry, const Array& b, bool as_1_1 = false);

/// Raises a doubt if another centre, direction of turning or arc would fit them far better.
void doubt_geometry(const Setup& setup, const Geometry& geometry, const Array& b);

} // namespace proxkit::tomography

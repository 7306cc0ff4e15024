#pragma once

#include "geometry.hpp"

namespace proxkit::tomography {

/// The cell that the axis of rotation falls on, if the line integrals `b` tell it.
std::optional<double> find_centre(const Geometry& geometry, const Array& b);

/// Raises a doubt if another centre, direction of turning or arc would fit them far better.
void doubt_geometry(const Setup& setup, const Geometry& geometry, const Array& b);

} // namespace proxkit::tomography

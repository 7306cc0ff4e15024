#pragma once

#include "point.hpp"

/// Evidence that a problem has no minimum. Both need f64, and hold up to its rounding. `matrix`
/// lets them make a ray of a direction that is only near one, and may be null.
namespace proxkit::detail {

/// Whether a direction d near `drift` separates A·dom f from dom g. By Farkas's lemma it does if
/// sup ⟨d, u⟩ over dom g is below inf ⟨d, Ax⟩ over dom f.
bool proves_infeasible(const Point& point, const Vector& drift, const Explicit* matrix);

/// Whether the objective falls without end along a direction near `drift`, within the constraints.
bool proves_unbounded(const Point& point, const Vector& drift, const Explicit* matrix);

} // namespace proxkit::detail

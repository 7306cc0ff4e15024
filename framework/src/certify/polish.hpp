#pragma once

#include "dual_bound.hpp"

namespace proxkit::detail {

/// Looks for a better bound by iterating on y alone, which serves domains of any shape. It may take
/// some hundreds of steps. `matrix` may be null.
void polish(const Point& point, const Explicit* matrix, DualBound& bound);

} // namespace proxkit::detail

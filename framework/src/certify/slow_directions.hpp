#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// Whether the primal residual r = ξ + Aᵀy could hide an error of `tol`.
///
/// Along a direction that A shrinks, x crawls and r is tiny, however far it has to go. So r is
/// measured by the change in y that would cancel it: rᵀ(AᵀA)⁻¹r, relative to ‖y‖². In least squares
/// that is the objective's relative error itself. The solve is by a factor, by a symbol, or by
/// conjugate gradients, which must converge within a few times `steps`. `matrix` may be null.
bool may_hide_error(const Point& point, const Explicit* matrix, double tol, double steps);

} // namespace proxkit::detail

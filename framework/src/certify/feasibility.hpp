#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// The largest violation of a row of a constraint, over that row's size: |its bound| + Σⱼ|aᵢⱼxⱼ|.
/// A row whose terms all vanish is allowed the size that it has for a typical entry of x, or 1 in
/// the user's units if that is less.
double worst_row(const Point& point);

/// The objective at a point near x that meets every constraint exactly, and so a bound on the
/// optimum from above. With bad conditioning, an x that nearly meets them can lie far below the
/// optimum.
std::optional<double> feasible_objective(const Point& point, const SparseMatrix& a);

} // namespace proxkit::detail

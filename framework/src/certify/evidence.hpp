#pragma once

#include "dual_bound.hpp"
#include "settling.hpp"

/// What can be shown of one iterate, each in a file of its own. `steps` are those of the run so
/// far, and about as many may be spent.
namespace proxkit::detail {

/// The largest violation of a row of a constraint, over that row's size: |its bound| + Σⱼ|aᵢⱼxⱼ|.
/// A row whose terms all vanish is allowed the size that it has for a typical entry of x, or 1 in
/// the user's units if that is less.
double worst_row(const Point& point);

/// Whether the primal residual r = ξ + Aᵀy could hide more than `allowed` of an objective of
/// `size`.
///
/// Along a direction that A shrinks or annuls, or that only a weak term holds, x crawls and r is
/// tiny, however far there is to go. So r is measured by Newton's decrement ½rᵀG⁻¹r, where G is the
/// objective's Curvature. In least squares that is the error itself.
bool may_hide_error(const Point& point, double size, double allowed, double steps);

// The rest need a point in f64, and hold up to its rounding.

/// The objective at a point near x that meets every constraint exactly, and so an upper bound.
std::optional<double> feasible_objective(const Point& point, const SparseMatrix& a);

/// Looks for a better lower bound by iterating on y alone, which serves domains of any shape. It
/// may take some hundreds of steps. `matrix` may be null.
void polish(const Point& point, const Explicit* matrix, Settling& settling, DualBound& bound);

/// Whether x minimises every function at once, but for the rounding of a run with this ε. No
/// relative gap closes on such a fit, whose optimum is 0.
bool is_exact_fit(const Point& point, double epsilon, double steps);

/// Whether a direction d near `drift` separates A·dom f from dom g. By Farkas's lemma it does if
/// sup ⟨d, u⟩ over dom g is below inf ⟨d, Ax⟩ over dom f.
bool proves_infeasible(const Point& point, const Vector& drift, double steps);

/// Whether the objective falls without end along a direction near `drift`, within the constraints.
bool proves_unbounded(const Point& point, const Vector& drift, double steps);

} // namespace proxkit::detail

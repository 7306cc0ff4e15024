#pragma once

#include "repair.hpp"

namespace proxkit::detail {

/// The vector that the operator ties to this one: Ax, or −Aᵀy.
inline Vector tied_to(const Point& point, const Vector& in) {
    return point.is_dual(in) ? Vector(-point.At(in)) : point.A(in);
}

/// Whether `miss` is within `share` of the size of the sums that make up tied_to(in), in each part.
bool is_rounding(const Point& point, const Vector& in, const Vector& miss, double share);

/// A pair near `in` that is tied, and in its sets, to within the rounding of f64. It is repaired()
/// if the run can afford a factor, and else found by about as many steps as the run has taken.
std::optional<Tied> tied_within(const Point& point, const Vector& in, const Projection& project,
                                double steps);

} // namespace proxkit::detail

#pragma once

#include <proxkit/splitting.hpp>

namespace proxkit::detail {

/// Whether `drift`, the way y went in one step, separates A·dom f from dom g, to a relative error
/// of `slack`. It does, by Farkas's lemma, if it is normal to dom g at u, if −Aᵀ·drift is normal to
/// dom f at x, and if it points from u to Ax.
bool proves_infeasible(const Splitting& splitting, const Vector& x, const Vector& u,
                       const Vector& drift, double slack);

} // namespace proxkit::detail

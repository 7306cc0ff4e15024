#pragma once

#include <proxkit/detail/context.hpp>
#include <proxkit/operator.hpp>

namespace proxkit::detail {

/// The declared bound on ‖A‖, or else an estimate that is at most 2.5% too high, and too low for
/// one random start in a million. Past the deadline it is a looser bound.
template <Real T>
double norm_bound(const LinearOperator<T>& map, Deadline deadline);

/// The same at a fixed, small price, and with a wider margin.
template <Real T>
double rough_norm_bound(const LinearOperator<T>& map);

/// Whether the norm of these operators, stacked, is at least `level`. No declaration or margin
/// plays a part; a norm within 0.01% below `level` counts.
template <Real T>
bool norm_reaches(std::span<const std::shared_ptr<const LinearOperator<T>>> maps, double level);

} // namespace proxkit::detail

#pragma once

#include <proxkit/operator.hpp>

namespace proxkit::detail {

/// The declared bound on ‖A‖, or else an estimate with a margin.
template <Real T>
double norm_bound(const LinearOperator<T>& map);

} // namespace proxkit::detail

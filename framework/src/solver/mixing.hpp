#pragma once

#include "model/outline.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// Whether an f64 run should begin in f32. It must be large enough to gain, leave its steps to the
/// default scheme, and have no data near the ends of the range of f32.
bool begins_in_f32(const Problem& problem, const Outline& outline, const Options& options);

} // namespace proxkit::detail

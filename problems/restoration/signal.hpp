#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::modelling {

/// The minimiser of ½‖x − b‖² + λ·Σ|xᵢ₊₁ − xᵢ|/h along the first axis of b, by the function tv-1d,
/// with the y of the term that has a gradient of spacing h for its operator.
Solution denoised_signal(const Registry& registry, const Array& b, double lambda, double h);

} // namespace proxkit::modelling

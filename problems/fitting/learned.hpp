#pragma once

#include "fit.hpp"

namespace proxkit::fitting {

/// The model with its denoiser in place of TV if, at this weight, that predicts the readings
/// better, and else with TV. Its problems note which in their `estimates`.
Model guarded(const Model& model, double weight);

} // namespace proxkit::fitting

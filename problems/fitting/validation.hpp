#pragma once

#include "fit.hpp"

namespace proxkit::fitting {

/// Solves again without some of the readings, as `result` was solved, and predicts those.
void validate(const Registry& registry, const Fit& fit, double weight, const Options& options,
              Result& result);

} // namespace proxkit::fitting

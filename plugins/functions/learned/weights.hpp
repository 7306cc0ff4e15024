#pragma once

#include <span>

namespace proxkit::learned {

/// Those of weights.npy, which runners/training makes.
std::span<const float> built_in_weights();

} // namespace proxkit::learned

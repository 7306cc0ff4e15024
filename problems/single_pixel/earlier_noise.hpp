#pragma once

#include "measurements.hpp"

namespace proxkit::imaging {

/// What `noise=auto` meant in releases 1.0 and 1.1, for their checkpoints alone: the standard
/// deviation of each channel's noise, to two digits.
std::vector<double> noise_as_in_1_1(const Registry& registry, const Measurements& measurements);

} // namespace proxkit::imaging

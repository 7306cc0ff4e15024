#pragma once

#include "measurements.hpp"

namespace proxkit::imaging {

/// The parameters that a measurement file gives, in the order that the command line relies on.
std::vector<Parameter> measurement_parameters();

/// Throws unless those fit together.
Measurements measurements_in(const Setup& setup);

} // namespace proxkit::imaging

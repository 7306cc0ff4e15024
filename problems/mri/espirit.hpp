#pragma once

#include <proxkit/array.hpp>

namespace proxkit::modelling {

/// ESPIRiT's maps (Uecker and others, 2014), from the block of `kspace` that is within `radii` of
/// `centre`. They keep the phase of the rough maps `start`. They are not cut to 0 in the air, where
/// x would then be left to the prior, and take ten times the steps.
Array espirit_maps(const Array& kspace, const std::vector<double>& centre,
                   const std::vector<double>& radii, const Array& start);

} // namespace proxkit::modelling

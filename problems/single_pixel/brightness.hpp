#pragma once

#include "measurements.hpp"

/// What balanced measurements say of the image's levels before any solve.
namespace proxkit::imaging {

/// The readings that a constant image shows in, in their order: the first row of each block of H.
/// Balancing leaves the mean of other patterns to the first reading.
std::vector<std::size_t> readings_of_mean(const Measurements& given);
bool fixes_mean(const Measurements& given);

/// For Walsh's and Haar's patterns.
double mean_level(const Measurements& given);

/// The paper's σ = 5 is for images in [0, 1]. This guesses what stands for that 1 here.
double white_level(const Measurements& given);

} // namespace proxkit::imaging

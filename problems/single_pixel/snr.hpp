#pragma once

#include "balance.hpp"
#include "fitting/fit.hpp"

namespace proxkit::imaging {

/// Whether the patterns are scrambled or random: each then reads any image as it would white noise
/// of the same contrast, and so is a fair sample of all patterns.
bool are_random(const Registry& registry, const Measurements& given);

/// The SNR of x, from how a solution missed the readings that were held out. None unless the
/// patterns are random. `allowed` is the root mean square of the channels' noise, as the model has
/// it, and `known` that of their true noise, or NaN if that is unknown.
std::optional<fitting::Fit::Snr> snr_of(const Registry& registry, const Balanced& given,
                                        double allowed, double known, const Array& x,
                                        const fitting::Fit::Forecast& forecast);

} // namespace proxkit::imaging

#pragma once

#include <proxkit/registry.hpp>

/// A time series of volumes, which are restored one at a time.
namespace proxkit::modelling {

/// Whether the option `image` has four axes beside any channels, which are last.
bool is_series_of_volumes(const Setup& setup);

/// The declared problem of each volume, as a channel. What it guesses or chooses for the middle one
/// serves all, so that they stay comparable.
Problem volume_by_volume(const Setup& setup, const Declaration& declaration);

} // namespace proxkit::modelling

#pragma once

#include "model.hpp"

/// Models in which the channels help each other.
namespace proxkit::imaging {

/// Throws if an option does not go with the option `across`.
void check_across(const Setup& setup);

/// The problem that `across` asks for. `noise` has a deviation for each channel, or none if that is
/// to be chosen.
Problem across_channels(const Setup& setup, const Model& model, const Balanced& given,
                        const std::vector<double>& noise, Arguments estimates);

Problem across_time(const Setup& setup, const Model& model, const Balanced& given,
                    std::vector<double> noise, Arguments& estimates);
Problem across_spectrum(const Setup& setup, const Model& model, const Balanced& given,
                        std::vector<double> noise, Arguments& estimates);

} // namespace proxkit::imaging

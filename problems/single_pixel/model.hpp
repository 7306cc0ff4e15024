#pragma once

#include "balance.hpp"
#include "fitting/choice.hpp"
#include "modelling/regularizer.hpp"

namespace proxkit::imaging {

/// min R(x) subject to ‖Bx − b‖ ≤ noise·√m in each channel, for any readings.
struct Model {
    Registry registry;
    modelling::Regularizer prior, gray_prior;
    bool is_nonnegative, is_coupled;

    /// The weight is the largest noise, in the user's unit, and `shares` has each channel's over
    /// that.
    [[nodiscard]] fitting::Family of(const Balanced& given,
                                     const std::vector<double>& shares) const;
    [[nodiscard]] fitting::Fit fit_of(const Balanced& given,
                                      const std::vector<double>& shares) const;

    /// The noise to allow for in each channel, which is somewhat below its standard deviation.
    [[nodiscard]] std::vector<fitting::Choice> choose_noise(const Registry& timed,
                                                            const Measurements& given) const;
};

/// Were the readings all noise, this would be its deviation. It is 0 if most of them are.
double most_noise_in(const Measurements& given);

} // namespace proxkit::imaging

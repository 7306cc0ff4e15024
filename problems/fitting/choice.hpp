#pragma once

#include "fit.hpp"

namespace proxkit::fitting {

struct Choice {
    double weight = 0; ///< To two digits. More would mean nothing, and differ between processors.
    std::vector<Trial> trials;
    std::string method;
};

/// The weight of the least risk, sought from `start`.
Choice choose(const Registry& registry, const Fit& fit, double start);

/// The problem that `declaration` names, with the regularizer of the least risk and, unless one is
/// given, the best of the boundaries. Its `lambda`, if it would be guessed, is chosen for each.
Problem with_best_prior(const Setup& setup, const Declaration& declaration, Default left_out);

} // namespace proxkit::fitting

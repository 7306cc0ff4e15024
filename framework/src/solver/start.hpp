#pragma once

#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>
#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// Throws at the first option that breaks its rule.
void check_options(const Options& options);

/// The user's steps, and the paper's rule, are meant for x as it is.
Unknowns choose_unknowns(const Options& options);

/// The first iterate and the steps.
SchemeStart choose_start(Engine& engine, const Problem& problem, const Options& options);

/// Throws unless τσ‖A‖² < 1.
void check_steps(Engine& engine, double sigma, double tau);

} // namespace proxkit::detail

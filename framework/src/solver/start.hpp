#pragma once

#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>
#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// Throws at the first option that breaks its rule.
void check_options(const Options& options);

/// The user's steps, and the paper's rule, are meant for x as it is.
Unknowns choose_unknowns(const Options& options);

/// Whether the run is the default scheme's, with steps of its own choice. It promises no sequence.
bool is_automatic(const Options& options);
/// See Problem::direct_solution.
bool starts_at_solution(const Problem& problem, const Options& options);

struct Start {
    SchemeStart scheme;
    Vector x_within_f; ///< The nearest x that meets any constraint that is f.
};

Start choose_start(Engine& engine, const Problem& problem, const Options& options);

/// The user's steps, or else those from a `sigma` that suits the data, or else from w.
SchemeStart steps_for(Engine& engine, const Iterate& w, std::optional<double> sigma,
                      const Options& options);

/// Throws unless τσ‖A‖² < 1.
void check_steps(Engine& engine, double sigma, double tau);

} // namespace proxkit::detail

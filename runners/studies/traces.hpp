#pragma once

#include "study.hpp"

namespace proxkit::studies {

/// A run with no stopping rule.
struct Trace {
    std::vector<Record> records; ///< One for each iteration, with the seconds of a plain run.
    Status status;
    std::vector<double> snr_db{}; ///< Likewise, if there is a truth.
};

/// For a scheme of any kind, with only those steps that the user gave.
Options trace_options(const Conditions& conditions, const Spec& scheme);

/// Measuring every iteration slows a run, and some schemes more than others. So the measures come
/// from one run, and the times from others that measure only what a solve does.
Trace trace_of(const Conditions& conditions, const Problem& problem, const Spec& scheme,
               const Array& truth, Progress progress);

struct Optimum {
    double value;
    double drift; ///< How far the objective moved in the second half of the run that found it.
};

/// The objective after `factor` times as many iterations.
Optimum long_run(const Conditions& conditions, const Problem& problem, const Spec& scheme,
                 std::size_t factor, const Progress& progress);

} // namespace proxkit::studies

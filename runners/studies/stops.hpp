#pragma once

#include "study.hpp"

namespace proxkit::studies {

/// Gets the solver just after the step() that met the tolerance of this index.
using AtStop = std::function<void(std::size_t, const Solver&, const Record&)>;

/// One run under the paper's rule, through all the tolerances. Returns the iteration that first met
/// each, or `missing`, with a warning, if the run diverged or came to its limit before.
std::vector<double> iterations_to_stop(const Conditions& conditions, const Problem& problem,
                                       Options options, const Progress& progress,
                                       const AtStop& at_stop = {});

/// About how long such a run is on a photograph.
double usual_iterations(const Settings& settings);

} // namespace proxkit::studies

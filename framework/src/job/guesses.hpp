#pragma once

#include <proxkit/solver.hpp>

/// A checkpoint resumes with the model that it was saved with, also where the same data would now
/// be guessed at, or mended, otherwise.
namespace proxkit::detail {

void store_guesses(const Arguments& estimates, Checkpoint& checkpoint);

/// The problem as `options.resume` knew it. One that cannot be remade comes back as it is.
Problem as_saved(const Registry& registry, Problem problem, const Options& options);

} // namespace proxkit::detail

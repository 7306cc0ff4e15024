#pragma once

#include <proxkit/detail/scrutiny.hpp>

namespace proxkit::detail {

using SolveOne = std::function<Result(const Registry&, Problem, Options)>;

/// Solves for each weight of a problem's path in turn, each from the solution before it.
Result solve_path(const Registry& registry, const Problem& problem, Options options,
                  const SolveOne& solve_one);

} // namespace proxkit::detail

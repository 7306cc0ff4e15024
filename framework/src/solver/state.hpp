#pragma once

#include "control/iteration.hpp"
#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>
#include <proxkit/solver.hpp>

namespace proxkit::detail {

Members prefixed(const std::string& prefix, Members members);
Members operator+(Members first, const Members& second);

/// Adds each member to `state`, under its name. A vector with no value is left out.
void save_members(Engine& engine, const Members& members, Solver::State& state);
void restore_members(Engine& engine, const Members& members, const Solver::State& state);

/// Moves each member's value to the one in its place in `to`, whose vectors are of that engine.
void convert_members(const Members& from, const Members& to, Engine& engine);

/// The members, but for the numbers that `state` lacks.
Members saved_ones(Members members, const Solver::State& state);

} // namespace proxkit::detail

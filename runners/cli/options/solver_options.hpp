#pragma once

#include "parsing/options.hpp"
#include "parsing/values.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::cli {

/// The options that every solve takes.
OptionGroup solver_options();
Options read_solver_options(const Given& given, ValueReader& reader);

} // namespace proxkit::cli

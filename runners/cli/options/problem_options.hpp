#pragma once

#include "parsing/options.hpp"
#include "parsing/values.hpp"

namespace proxkit::cli {

/// A problem's operand and options, from its declaration.
Usage problem_usage(const Declaration& declaration);
Spec read_problem(const Declaration& declaration, const Given& given, ValueReader& reader);

/// "The inertia. A number ≥ 0; by default 0.28."
std::string help_of(const Parameter& parameter);

} // namespace proxkit::cli

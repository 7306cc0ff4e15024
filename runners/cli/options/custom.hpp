#pragma once

#include "parsing/values.hpp"

/// `solve custom`, whose problem is composed on the command line.
namespace proxkit::cli {

inline constexpr const char* custom_summary = "Any f(x) + Σ gᵢ(Aᵢx), composed by name";

Usage custom_usage();
Problem read_custom(const Given& given, ValueReader& reader);

} // namespace proxkit::cli

#pragma once

#include "parsing/values.hpp"
#include "single_pixel/conventions.hpp"

namespace proxkit::cli {

Usage import_usage();

/// With --order auto, the order is left natural.
imaging::Conventions read_conventions(const Given& given, ValueReader& reader);
bool finds_order(const Given& given);

} // namespace proxkit::cli

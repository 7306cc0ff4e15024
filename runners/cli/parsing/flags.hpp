#pragma once

#include <string>
#include <string_view>

namespace proxkit::cli {

/// The library names an option as `max_iter`, or with a value as `fit=poisson`. This spells those
/// as --max-iter and --fit poisson.
std::string with_flags(std::string_view message);

} // namespace proxkit::cli

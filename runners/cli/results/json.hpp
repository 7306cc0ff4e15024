#pragma once

#include <proxkit/spec.hpp>

#include <string>
#include <variant>
#include <vector>

namespace proxkit::cli {

/// Arguments become an object of numbers, words and flat lists.
using JsonFields =
    std::vector<std::pair<std::string, std::variant<double, std::size_t, std::string, Arguments>>>;

/// One object, on one line. A number that is not finite becomes null.
std::string to_json(const JsonFields& fields);

} // namespace proxkit::cli

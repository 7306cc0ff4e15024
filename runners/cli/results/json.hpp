#pragma once

#include <proxkit/error.hpp>
#include <proxkit/spec.hpp>

#include <string>
#include <variant>
#include <vector>

namespace proxkit::cli {

/// A value that is JSON already.
struct JsonText {
    std::string text;
};

/// Arguments become an object of numbers, words and flat lists.
using JsonFields = std::vector<
    std::pair<std::string, std::variant<double, std::size_t, std::string, Arguments, JsonText>>>;

/// One object, on one line. A number that is not finite becomes null.
std::string to_json(const JsonFields& fields);
JsonText json_list(const std::vector<JsonFields>& objects);
JsonText json_list(const std::vector<Doubt>& doubts);

} // namespace proxkit::cli

#pragma once

#include <string>
#include <variant>
#include <vector>

namespace proxkit::cli {

using JsonFields =
    std::vector<std::pair<std::string, std::variant<double, std::size_t, std::string>>>;

/// One object, on one line. A number that is not finite becomes null.
std::string to_json(const JsonFields& fields);

} // namespace proxkit::cli

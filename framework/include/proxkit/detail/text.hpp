#pragma once

#include <proxkit/error.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace proxkit::detail {

/// A number for a message, to six digits.
PROXKIT_API std::string text(double number);

/// A doubt as a warning.
inline std::string text(const Doubt& doubt) {
    return "doubt (" + doubt.cause + "): " + doubt.message;
}

/// " Did you mean 'icp-yyx'?", or nothing if no candidate is near `name`.
PROXKIT_API std::string suggestion(std::string_view name,
                                   const std::vector<std::string>& candidates);

} // namespace proxkit::detail

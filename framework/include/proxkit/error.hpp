#pragma once

#include <proxkit/api.hpp>

#include <functional>
#include <stdexcept>
#include <string>

namespace proxkit {

/// The one exception family. Its text names the file or option, the value and the rule.
class PROXKIT_API Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Receives what a user should know but that stops nothing. May be empty.
using Notify = std::function<void(const std::string&)>;

/// A reason to think that a result is not the picture that was wanted, however well it solves its
/// model.
struct Doubt {
    std::string cause;   ///< The likely one, in a word or two, such as "clipping".
    std::string message; ///< What was found, and what cures it or was done about it.
};

} // namespace proxkit

#include "flags.hpp"

#include "text.hpp"

namespace proxkit::cli {
namespace {

/// Whether the text between two backticks is NAME or NAME=VALUE.
bool is_option(std::string_view text) {
    const std::string_view name = text.substr(0, text.find('='));
    return !name.empty() && name.front() >= 'a' && name.front() <= 'z' &&
           name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos &&
           text.find(' ') == std::string::npos;
}

} // namespace

std::string with_flags(std::string_view message) {
    std::string spelled;
    for (std::size_t at = 0; at < message.size(); ++at) {
        const bool starts_word = at == 0 || message[at - 1] == ' ' || message[at - 1] == '(';
        const std::size_t end =
            starts_word && message[at] == '`' ? message.find('`', at + 1) : std::string::npos;
        if (end == std::string::npos || !is_option(message.substr(at + 1, end - at - 1))) {
            spelled += message[at];
            continue;
        }
        const std::string option(message.substr(at + 1, end - at - 1));
        const std::size_t equals = option.find('=');
        spelled += "--" + replaced(option.substr(0, equals), "_", "-");
        if (equals != std::string::npos)
            spelled += " " + option.substr(equals + 1);
        at = end;
    }
    return spelled;
}

} // namespace proxkit::cli

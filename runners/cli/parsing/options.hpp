#pragma once

#include <proxkit/detail/parse.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace proxkit::cli {

struct Option {
    std::string name;  ///< With no dashes; "output,o" adds a short form.
    std::string value; ///< What the help calls its value. Empty for a flag.
    std::string help;
    bool repeats = false;
};

struct OptionGroup {
    std::string title;
    std::vector<Option> options;
};

/// How a command is called. Parsing and --help both come from this.
struct Usage {
    std::string synopsis; ///< After "proxkit ".
    std::string description;
    std::size_t least_operands = 0, most_operands = 0;
    std::vector<OptionGroup> groups{};
    std::vector<std::string> examples{};
};

/// Thrown once the help is printed. It is no failure.
struct HelpShown {};

/// What the user typed. Each error names the option, the value and the rule.
class Given {
public:
    Given(const Usage& usage, const std::vector<std::string>& words);

    /// Throws if there are too few operands, or too many.
    void require_operands(const Usage& usage) const;

    [[nodiscard]] bool has(std::string_view name) const;
    /// Throws if the option is missing.
    [[nodiscard]] const std::string& text(std::string_view name) const;
    [[nodiscard]] std::string text_or(std::string_view name, const std::string& fallback) const;
    [[nodiscard]] std::optional<double> number(std::string_view name) const;
    [[nodiscard]] std::optional<std::size_t> integer(std::string_view name) const;
    /// The index of the value among `choices`, in any case; 0 if the option is missing.
    [[nodiscard]] std::size_t choice(std::string_view name,
                                     const std::vector<std::string>& choices) const;

    std::vector<std::string> operands;
    std::vector<std::pair<std::string, std::string>> options; ///< Names and values, in order.
};

using detail::to_number;

} // namespace proxkit::cli

#include "options.hpp"

#include "text.hpp"

#include <proxkit/detail/text.hpp>
#include <proxkit/error.hpp>

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>

namespace proxkit::cli {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

std::string long_name(const Option& option) {
    return option.name.substr(0, option.name.find(','));
}

std::vector<Option> all_options(const Usage& usage) {
    std::vector<Option> all;
    for (const OptionGroup& group : usage.groups)
        all.insert(all.end(), group.options.begin(), group.options.end());
    return all;
}

po::options_description described(const Usage& usage) {
    po::options_description all(help_width);
    for (const OptionGroup& group : usage.groups) {
        po::options_description some(group.title, help_width);
        for (const Option& option : group.options) {
            if (option.value.empty())
                some.add_options()(option.name.c_str(), option.help.c_str());
            else
                some.add_options()(option.name.c_str(),
                                   po::value<std::string>()->value_name(option.value),
                                   option.help.c_str());
        }
        if (!group.options.empty())
            all.add(some);
    }
    return all;
}

void print_help(const Usage& usage) {
    std::cout << "Usage: proxkit " << usage.synopsis << "\n\n"
              << usage.description << "\n"
              << described(usage) << (usage.examples.empty() ? "" : "\nExamples:\n");
    for (const std::string& example : usage.examples)
        std::cout << "  " << example << "\n";
}

/// --normalization is --normalisation, and --standardise is --standardize.
void respell(std::string& word, const std::vector<Option>& known) {
    const std::string name = word.substr(0, word.find('='));
    const auto is_known = [&](const std::string& typed) {
        return std::ranges::any_of(
            known, [&](const Option& option) { return "--" + long_name(option) == typed; });
    };
    for (const std::string& other : {replaced(name, "iz", "is"), replaced(name, "is", "iz")})
        if (!is_known(name) && is_known(other))
            word.replace(0, name.size(), other);
}

std::vector<po::option> parsed(const Usage& usage, std::vector<std::string> words) {
    const std::vector<Option> known = all_options(usage);
    for (std::string& word : words)
        respell(word, known);
    // An abbreviation would stop working when a longer name arrived.
    const int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    try {
        return po::command_line_parser(words).options(described(usage)).style(style).run().options;
    } catch (const po::unknown_option& error) {
        std::vector<std::string> names;
        names.reserve(known.size());
        for (const Option& option : known)
            names.push_back("--" + long_name(option));
        const std::string typed = error.get_option_name();
        const std::string name = typed.substr(0, typed.find('='));
        throw Error(fmt::format("there is no option {}.{} See --help.", name,
                                detail::suggestion(name, names)));
    } catch (const po::error& error) {
        throw Error(error.what());
    }
}

} // namespace

Given::Given(const Usage& usage, const std::vector<std::string>& words) {
    if (std::ranges::count(words, "--help") + std::ranges::count(words, "-h") > 0) {
        print_help(usage);
        throw HelpShown();
    }
    const std::vector<Option> known = all_options(usage);
    for (const po::option& found : parsed(usage, words)) {
        const std::string value = found.value.empty() ? "" : found.value.front();
        if (found.position_key >= 0) {
            operands.push_back(value);
            continue;
        }
        if (has(found.string_key) &&
            !std::ranges::find(known, found.string_key, long_name)->repeats)
            throw Error(fmt::format("--{} is given twice; give it once", found.string_key));
        options.emplace_back(found.string_key, value);
    }
    require_operands(usage);
}

void Given::require_operands(const Usage& usage) const {
    if (operands.size() > usage.most_operands)
        throw Error(fmt::format("'{}' is one argument too many. Usage: proxkit {}",
                                operands[usage.most_operands], usage.synopsis));
    if (operands.size() < usage.least_operands)
        throw Error("an argument is missing. Usage: proxkit " + usage.synopsis);
}

bool Given::has(std::string_view name) const {
    return std::ranges::any_of(options, [&](const auto& option) { return option.first == name; });
}

const std::string& Given::text(std::string_view name) const {
    for (const auto& [key, value] : options)
        if (key == name)
            return value;
    throw Error(fmt::format("--{} is missing. See --help.", name));
}

std::string Given::text_or(std::string_view name, const std::string& fallback) const {
    return has(name) ? text(name) : fallback;
}

std::optional<double> Given::number(std::string_view name) const {
    if (!has(name))
        return {};
    const std::optional<double> value = to_number(text(name));
    if (!value || std::isnan(*value))
        throw Error(fmt::format("--{} is '{}', and must be a number", name, text(name)));
    return value;
}

std::optional<std::size_t> Given::integer(std::string_view name) const {
    if (!has(name))
        return {};
    const double value = to_number(text(name)).value_or(-1);
    if (!(value >= 0 && value < 0x1p53) || value != std::floor(value))
        throw Error(fmt::format("--{} is '{}', and must be an integer ≥ 0 and below 2⁵³", name,
                                text(name)));
    return static_cast<std::size_t>(value);
}

std::size_t Given::choice(std::string_view name, const std::vector<std::string>& choices) const {
    const auto found =
        std::ranges::find(choices, upper_case(text_or(name, choices.front())), upper_case);
    if (found == choices.end())
        throw Error(fmt::format("--{} is '{}', and must be one of {}", name, text(name),
                                fmt::join(choices, ", ")));
    return static_cast<std::size_t>(found - choices.begin());
}

} // namespace proxkit::cli

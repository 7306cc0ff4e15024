#include "config_file.hpp"

#include "text.hpp"

#include <proxkit/detail/text.hpp>
#include <proxkit/io.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <utility>

namespace proxkit::cli {
namespace {

using Setting = ConfigFile::Setting;
constexpr std::size_t nowhere = std::string_view::npos;

[[noreturn]] void refuse_setting(const Setting& setting, const std::string& reason) {
    throw Error(setting.place + ": " + reason);
}

std::string_view trimmed(std::string_view text, std::string_view marks = " \t") {
    text.remove_prefix(std::min(text.find_first_not_of(marks), text.size()));
    return text.substr(0, text.find_last_not_of(marks) + 1);
}

/// Names match in any case, with _ for -.
std::string folded(std::string_view name) {
    std::string plain(name);
    for (char& c : plain)
        c = c == '_' ? '-' : c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return plain;
}

/// A comment starts at # or ; at the start of a line or after a blank, outside quotes.
std::string_view before_comment(std::string_view line) {
    for (std::size_t i = 0; i < line.size(); ++i) {
        const char before = i == 0 ? ' ' : line[i - 1];
        if ((line[i] == '#' || line[i] == ';') && (before == ' ' || before == '\t'))
            return line.substr(0, i);
        const bool opens_quote = (line[i] == '"' || line[i] == '\'') &&
                                 std::string_view(" \t=:,;").find(before) != nowhere;
        if (const std::size_t close = line.find(line[i], i + 1); opens_quote && close != nowhere)
            i = close;
    }
    return line;
}

/// Without the quotes round it, a word processor's too.
std::string_view unquoted(std::string_view text) {
    using Marks = std::pair<std::string_view, std::string_view>;
    for (const auto& [open, close] : {Marks{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}})
        if (text.size() >= 2 * open.size() && text.starts_with(open) && text.ends_with(close))
            return text.substr(open.size(), text.size() - 2 * open.size());
    return text;
}

/// The name ends at = or : or a blank or, as a spreadsheet saves two columns, at , or ;.
Setting setting_of(std::string_view line, std::string place) {
    const std::size_t end = std::min(line.find_first_of("=:,; \t"), line.size());
    std::string_view value = trimmed(line.substr(end));
    if (value.find_first_of("=:,;") == 0)
        value = trimmed(value.substr(1));
    return {std::move(place), std::string(trimmed(unquoted(line.substr(0, end)), "-")),
            std::string(unquoted(value))};
}

std::vector<Setting> settings_in(const std::string& path) {
    std::istringstream lines(replaced(io::read_text(path, warn), "\u00a0", " "));
    std::vector<Setting> settings;
    int number = 0;
    for (std::string raw; std::getline(lines, raw);) {
        const std::string_view line = trimmed(before_comment(raw), " \t,;");
        const std::string place = fmt::format("{}, line {}", path, ++number);
        const bool is_heading = line.starts_with('[') && line.ends_with(']');
        if (is_heading && !settings.empty())
            throw Error(place + ": a file holds one run, so a [section] may only head it");
        if (!line.empty() && !is_heading)
            settings.push_back(setting_of(line, place));
    }
    if (settings.empty())
        warn(path + ": the configuration file sets no option");
    return settings;
}

/// A number as its option will read it. A mark that has two readings is refused.
std::string plain_number(const Setting& setting, const Option& option) {
    const std::string text = replaced(setting.value, "−", "-");
    std::string pointed = replaced(text, ",", ".");
    if (!to_number(pointed))
        return setting.value;
    const std::size_t mark = pointed.find('.');
    const bool has_comma = text != pointed;
    const bool may_group = mark != nowhere && !pointed.starts_with('0') &&
                           mark + 4 == pointed.size() && pointed.find_first_of("eE") == nowhere;
    if (has_comma && option.name == "gaussian") // Stored files are from when it took one number.
        warn(fmt::format("gaussian = {} is read as {}; for two axes, write [{}]", text, pointed,
                         replaced(text, ",", ", ")));
    else if (has_comma && option.value == "ARRAY")
        refuse_setting(setting,
                       fmt::format("{} is {}, which may be one number or two; write {} or "
                                   "[{}]",
                                   setting.name, text, pointed, replaced(text, ",", ", ")));
    if (may_group && (has_comma || option.value == "N"))
        refuse_setting(setting, fmt::format("{} is {}, where the mark may group thousands or start "
                                            "decimals; write {} or {}",
                                            setting.name, text, replaced(pointed, ".", ""),
                                            *to_number(pointed)));
    return pointed;
}

/// The value as it would be typed; nothing for a flag that is off.
std::optional<std::string> typed_value(const Setting& setting, const Option& option) {
    const auto is_one_of = [](const std::string& word, const std::vector<std::string>& words) {
        return std::ranges::count(words, word) > 0;
    };
    if (option.value.empty()) {
        if (is_one_of(folded(setting.value), {"", "true", "yes", "on", "1"}))
            return "";
        if (is_one_of(folded(setting.value), {"false", "no", "off", "0"}))
            return {};
        refuse_setting(setting, fmt::format("{} is '{}', and must be true or false", setting.name,
                                            setting.value));
    }
    if (setting.value.empty())
        refuse_setting(setting, setting.name + " has no value");
    return is_one_of(option.value, {"X", "N", "SECONDS", "ARRAY"}) ? plain_number(setting, option)
                                                                   : setting.value;
}

/// The option that a setting names, under its long name.
Option option_for(const Setting& setting, const Usage& usage) {
    std::vector<std::string> names;
    if (usage.most_operands > 0)
        names.emplace_back("input");
    for (const OptionGroup& group : usage.groups)
        for (Option option : group.options) {
            const bool by_letter = option.name.ends_with("," + setting.name);
            option.name = names.emplace_back(option.name.substr(0, option.name.find(',')));
            if (by_letter || folded(option.name) == folded(setting.name))
                return option;
        }
    if (folded(setting.name) == "input" && usage.most_operands > 0)
        return {"input", "FILE", "", usage.most_operands > 1};
    refuse_setting(setting, fmt::format("there is no option '{}'.{} A line is NAME = VALUE, or a "
                                        "# comment.",
                                        setting.name, detail::suggestion(setting.name, names)));
}

} // namespace

OptionGroup ConfigFile::options() {
    return {"Options from a file",
            {{"config", "FILE",
              "A line for each option, as NAME = VALUE, and input = FILE for the operand. The "
              "command line wins."}}};
}

ConfigFile::ConfigFile(Invocation& invocation) {
    const std::string option = "--config";
    const auto& words = invocation.words;
    for (auto word = words.begin(); word != words.end(); ++word) {
        if (word->starts_with(option + "="))
            settings_ = settings_in(word->substr(option.size() + 1));
        else if (*word == option && word + 1 != words.end())
            settings_ = settings_in(word[1]);
    }
    const auto is_folder = [](const Setting& setting) {
        return folded(setting.name) == "plugin-dir";
    };
    if (invocation.plugin_folders.empty())
        for (const Setting& setting : settings_)
            if (is_folder(setting))
                invocation.plugin_folders.push_back(*typed_value(setting, {"", "DIR", ""}));
    std::erase_if(settings_, is_folder);
}

Given ConfigFile::merged(Usage usage, const std::vector<std::string>& words) const {
    const std::size_t least = std::exchange(usage.least_operands, 0);
    const Given typed(usage, words);
    // The terms go together: one --A must not meet another run's --g.
    const auto is_term = [](const std::string& name) {
        return name == "g" || name == "h" || name == "A";
    };
    const auto was_typed = [&](const std::string& name) {
        return is_term(name) ? typed.has("g") || typed.has("h") || typed.has("A") : typed.has(name);
    };

    Given given = typed;
    std::vector<std::string> seen;
    for (const Setting& setting : settings_) {
        const Option option = option_for(setting, usage);
        if (option.name == "config")
            refuse_setting(setting, "one configuration file cannot name another");
        const bool is_for_a_block = option.name == "f" || option.name == "shape";
        const std::string key =
            option.name + (is_for_a_block ? ":" + split_name(setting.value).first : "");
        if ((!option.repeats || is_for_a_block) && std::ranges::count(seen, key) > 0)
            refuse_setting(setting, option.name + " is given twice; give it once");
        seen.push_back(key);

        const std::optional<std::string> value = typed_value(setting, option);
        if (option.name == "input" && typed.operands.empty())
            given.operands.push_back(*value);
        else if (option.name != "input" && value && !was_typed(option.name))
            given.options.emplace_back(option.name, *value);
    }
    usage.least_operands = least;
    given.require_operands(usage);
    return given;
}

} // namespace proxkit::cli

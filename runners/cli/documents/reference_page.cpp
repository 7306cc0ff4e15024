#include "reference_page.hpp"

#include "options/problem_options.hpp"
#include "parsing/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace proxkit::cli {
namespace {

/// The heading of each Kind's section, and what holds for all its plugins.
constexpr std::array<std::pair<const char*, const char*>, 4> reference_sections{
    {{"Functions", "For `--f` and `--g`. Every function also takes these:"},
     {"Operators", "For `--A`. `A*B` is `compose(of=[A, B])`, and `2*A` is `scale(of=A, by=2)`."},
     {"Schemes", "For `--scheme`."},
     {"Problems", "For `proxkit solve`. `--help` adds the options that all of them share."}}};

std::string markdown(std::string text) {
    for (const char mark : std::string_view("\\|*_<["))
        text = replaced(text, std::string{mark}, std::string{'\\', mark});
    return text;
}

bool is_calculus_rule(const Parameter& parameter) {
    return parameter.name == "weight" || parameter.name == "center";
}

std::string parameter_table(const std::vector<Parameter>& parameters, std::string_view dashes) {
    std::string table = "\n| name | takes | default | meaning |\n|---|---|---|---|\n";
    for (const Parameter& parameter : parameters) {
        const bool is_flag = parameter.type == Parameter::Type::flag && parameter.fallback;
        const std::string fallback = parameter.fallback   ? parameter.fallback->describe()
                                     : parameter.required ? "required"
                                                          : "";
        table += fmt::format("| `{}{}` | {} | {} | {} |\n", dashes, parameter.name,
                             is_flag && !dashes.empty() ? "no value" : markdown(parameter.rule()),
                             !is_flag          ? markdown(fallback)
                             : fallback == "0" ? "false"
                                               : "true",
                             markdown(parameter.help));
    }
    return parameters.empty() ? "" : table;
}

std::string reference_entry(const Plugin& plugin) {
    const Declaration& declared = plugin.declaration;
    std::string entry = fmt::format("\n### {}\n\n{}{}\n", declared.name, markdown(declared.summary),
                                    declared.summary.ends_with('.') ? "" : ".");
    if (!declared.details.empty())
        entry += "\n" + markdown(declared.details) + "\n";

    std::vector<Parameter> parameters = declared.parameters;
    if (plugin.kind == Kind::function)
        std::erase_if(parameters, is_calculus_rule);
    if (plugin.kind == Kind::problem) {
        const Usage usage = problem_usage(declared);
        entry += "\n    proxkit " + usage.synopsis + "\n";
        const auto is_operand = [&](const Parameter& parameter) {
            return std::ranges::count(usage.groups.at(0).options, parameter.name, &Option::name) ==
                   0;
        };
        for (const Parameter& parameter : parameters)
            if (is_operand(parameter) && declared.input != Declaration::Input::measurements)
                entry += fmt::format("\n`{}`: {}\n", upper_case(parameter.name),
                                     markdown(parameter.help));
        if (declared.input == Declaration::Input::dataset)
            entry += "\n`--response`: " + markdown(usage.groups[0].options.at(0).help) + "\n";
        std::erase_if(parameters, is_operand);
    }
    entry += parameter_table(parameters, plugin.kind == Kind::problem ? "--" : "");
    if (!declared.example.empty() && declared.example != declared.name)
        entry += "\nExample: `" + declared.example + "`\n";
    return entry;
}

} // namespace

std::string reference_page(const Registry& registry, const std::vector<Kind>& kinds) {
    std::string page = "# Reference\n\n`proxkit list --markdown` writes this page from the "
                       "plugins' declarations, so change those and not the page.\n"
                       "[Composing a problem](custom.md) gives the syntax of a call.\n\n";
    std::string sections;
    for (const Kind kind : kinds) {
        const auto [title, lead] = reference_sections.at(static_cast<std::size_t>(kind));
        const std::vector<const Plugin*> plugins = registry.list(kind);
        sections += fmt::format("\n## {}\n\n{}\n", title, lead);
        if (kind == Kind::function && !plugins.empty()) {
            std::vector<Parameter> shared = plugins.front()->declaration.parameters;
            std::erase_if(shared, std::not_fn(is_calculus_rule));
            sections += parameter_table(shared, "");
        }
        std::vector<std::string> links;
        for (const Plugin* plugin : plugins) {
            links.push_back(fmt::format("[{0}](#{0})", plugin->declaration.name));
            sections += reference_entry(*plugin);
        }
        page += fmt::format("- **{}:** {}\n", title, fmt::join(links, ", "));
    }
    return page + sections;
}

} // namespace proxkit::cli

#include "command.hpp"
#include "documents/reference_page.hpp"
#include "options/custom.hpp"
#include "options/problem_options.hpp"

#include <proxkit/detail/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace proxkit::cli {
namespace {

/// The kinds that the operand names; with none, all.
std::vector<Kind> kinds_to_list(const Given& given) {
    std::vector<Kind> kinds{Kind::scheme, Kind::function, Kind::linear_operator, Kind::problem};
    if (given.operands.empty())
        return kinds;
    std::vector<std::string> titles;
    for (const Kind kind : kinds)
        if (titles.emplace_back(std::string(to_string(kind)) + "s") == given.operands.front())
            return {kind};
    throw Error(fmt::format("cannot list '{}'.{} The choices are {}.", given.operands.front(),
                            detail::suggestion(given.operands.front(), titles),
                            fmt::join(titles, ", ")));
}

int list_command(Invocation& invocation) {
    const Given given(
        {.synopsis = "list [schemes|functions|operators|problems]",
         .description = "Lists the plugins at hand.",
         .most_operands = 1,
         .groups = {{"Options",
                     {{"markdown", "", "Write a reference page, with every parameter."}}}},
         .examples = {"proxkit list schemes", "proxkit list --plugin-dir build"}},
        invocation.words);
    const std::vector<Kind> kinds = kinds_to_list(given);
    if (given.has("markdown")) {
        fmt::print("{}", reference_page(invocation.registry(), kinds));
        return 0;
    }
    for (const Kind kind : kinds) {
        if (kinds.size() > 1)
            fmt::print("{}{}s:\n", kind == kinds.front() ? "" : "\n", to_string(kind));
        for (const Plugin* plugin : invocation.registry().list(kind))
            fmt::print("{}{:<18} {}\n", kinds.size() > 1 ? "  " : "", plugin->declaration.name,
                       plugin->declaration.summary);
    }
    return 0;
}

int describe_command(Invocation& invocation) {
    const Given given({"describe NAME",
                       "Shows a plugin's formula and parameters.",
                       1,
                       1,
                       {},
                       {"proxkit describe icp-yyx"}},
                      invocation.words);
    if (given.operands.front() == "custom") {
        fmt::print("custom (problem): {}\n\nSee 'proxkit solve custom --help'.\n", custom_summary);
        return 0;
    }
    for (const Plugin* plugin : invocation.registry().find(given.operands.front())) {
        const Declaration& declared = plugin->declaration;
        fmt::print("{} ({}): {}\n", declared.name, to_string(plugin->kind), declared.summary);
        if (!declared.details.empty())
            fmt::print("\n{}\n", declared.details);
        if (!declared.parameters.empty())
            fmt::print("\nParameters:\n");
        for (const Parameter& parameter : declared.parameters)
            fmt::print("  {:<12} {}\n", parameter.name, help_of(parameter));
        if (!declared.example.empty())
            fmt::print("\nExample: {}\n", declared.example);
        fmt::print("\nFrom {}\n", plugin->file);
    }
    return 0;
}

PROXKIT_COMMAND(40, "list", "List the schemes, functions, operators and problems.", list_command);
PROXKIT_COMMAND(50, "describe", "Show a plugin's formula and parameters.", describe_command);

} // namespace
} // namespace proxkit::cli

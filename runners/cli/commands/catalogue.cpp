#include "command.hpp"
#include "problem_options.hpp"

#include <proxkit/detail/text.hpp>

#include <fmt/format.h>

namespace proxkit::cli {
namespace {

int list_command(Invocation& invocation) {
    const Given given({.synopsis = "list [schemes|functions|operators|problems]",
                       .description = "Lists the plugins at hand.",
                       .most_operands = 1,
                       .examples = {"proxkit list schemes", "proxkit list --plugin-dir build"}},
                      invocation.words);
    std::vector<std::string> titles;
    bool listed = false;
    for (const Kind kind : {Kind::scheme, Kind::function, Kind::linear_operator, Kind::problem}) {
        const std::string& title = titles.emplace_back(std::string(to_string(kind)) + "s");
        if (given.operands.empty())
            fmt::print("{}{}:\n", listed ? "\n" : "", title);
        else if (given.operands.front() != title)
            continue;
        listed = true;
        for (const Plugin* plugin : invocation.registry().list(kind))
            fmt::print("{}{:<18} {}\n", given.operands.empty() ? "  " : "",
                       plugin->declaration.name, plugin->declaration.summary);
    }
    if (!listed)
        throw Error(fmt::format("cannot list '{}'.{} The choices are {}.", given.operands.front(),
                                detail::suggestion(given.operands.front(), titles),
                                fmt::join(titles, ", ")));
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

#include "command.hpp"
#include "parsing/flags.hpp"
#include "parsing/values.hpp"

#include <proxkit/check.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace proxkit::cli {
namespace {

using Subjects = std::vector<std::pair<Kind, Spec>>;

Subjects every_subject(const Registry& registry) {
    Subjects subjects;
    for (const Kind kind : {Kind::function, Kind::linear_operator, Kind::scheme})
        for (const Plugin* plugin : registry.list(kind))
            subjects.emplace_back(kind, plugin->declaration.name);
    return subjects;
}

/// A SPEC's first name tells its kind. One that starts as a product is an operator.
Subjects named_subjects(const std::vector<std::string>& texts, const Registry& registry) {
    ValueReader reader(registry);
    Subjects subjects;
    for (const std::string& text : texts) {
        const std::string name = text.substr(0, text.find_first_of("( *"));
        if (name.empty() || to_number(name))
            subjects.emplace_back(Kind::linear_operator, reader.spec(Kind::linear_operator, text));
        else
            for (const Plugin* plugin : registry.find(name))
                subjects.emplace_back(plugin->kind, reader.spec(plugin->kind, text));
    }
    return subjects;
}

/// Returns whether all passed.
bool print_findings(Kind kind, const Spec& spec, const std::vector<Finding>& findings, bool all) {
    const bool passed = std::ranges::all_of(findings, &Finding::passed);
    fmt::print("{:<7}{} {}\n", passed ? "ok" : "FAILED", to_string(kind), spec.name);
    for (const Finding& finding : findings) {
        if (!finding.passed)
            fmt::print("  FAILED {}: {}\n", finding.name, with_flags(finding.message));
        else if (all)
            fmt::print("  ok     {} ({} case{})\n", finding.name, finding.cases,
                       finding.cases == 1 ? "" : "s");
    }
    static_cast<void>(std::fflush(stdout)); // A plugin may crash in the next check.
    return passed;
}

int check_command(Invocation& invocation) {
    OptionGroup group{"Options", shape_options("The one shape to try. By default several.")};
    group.options.push_back({"seed", "N", "Of the random cases; by default 1."});
    const Given given({.synopsis = "check [NAME|SPEC ...] [OPTIONS]",
                       .description =
                           "Tests functions, operators and schemes against their interfaces' "
                           "contracts; with no name, all.\nA SPEC's arguments stay fixed, and the "
                           "others are varied. Exits with 1 if a check fails.",
                       .most_operands = std::numeric_limits<std::size_t>::max(),
                       .groups = {group},
                       .examples = {"proxkit check my-prox --plugin-dir build",
                                    "proxkit check 'gradient(boundary=neumann)' --shape 30x50"}},
                      invocation.words);
    const CheckOptions options{read_shape(given), given.integer("seed").value_or(1)};
    const Registry& registry = invocation.registry();
    const bool named = !given.operands.empty();

    bool passed = true;
    for (const auto& [kind, spec] :
         named ? named_subjects(given.operands, registry) : every_subject(registry))
        passed = print_findings(kind, spec, check(registry, kind, spec, options), named) && passed;
    return passed ? 0 : 1;
}

PROXKIT_COMMAND(70, "check", "Test plugins against their interfaces' contracts.", check_command);

} // namespace
} // namespace proxkit::cli

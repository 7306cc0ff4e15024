#include "fingerprint.hpp"

#include <proxkit/detail/random.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <sstream>
#include <utility>

namespace proxkit::detail {
namespace {

using Lines = std::map<std::string, std::string>;

/// Of the numbers, whatever type holds them. SplitMix64 does the mixing.
template <class Values>
std::uint64_t checksum(const Values& values, std::uint64_t sum = 0) {
    for (std::size_t i = 0; i < values.size(); ++i)
        sum = Random(sum ^ std::bit_cast<std::uint64_t>(static_cast<double>(values[i]))).bits();
    return sum;
}

std::string fact_of_array(const Array& array) {
    if (array.size() == 1)
        return fmt::format("{}", array[0]);
    return fmt::format("an array of {} with checksum {:016x}", array.shape().text(),
                       checksum(array));
}

std::string fact_of_matrix(const SparseMatrix& matrix) {
    return fmt::format(
        "a sparse matrix of {} with checksum {:016x}", matrix.shape.text(),
        checksum(matrix.values, checksum(matrix.columns, checksum(matrix.row_start))));
}

void note(Lines& facts, const std::string& name, const Spec& spec) { // NOLINT(misc-no-recursion)
    facts[name] = spec.name;
    for (const auto& [parameter, value] : spec.arguments) {
        const std::string key = fmt::format("{}.{}", name, parameter);
        if (const auto* specs = value.specs())
            for (std::size_t i = 0; i < specs->size(); ++i)
                note(facts, i == 0 ? key : fmt::format("{}{}", key, i + 1), (*specs)[i]);
        else
            facts[key] = fact_of(value);
    }
}

void note(Lines& facts, const char* function, const char* map, const std::vector<Term>& terms) {
    for (std::size_t i = 0; i < terms.size(); ++i) {
        note(facts, fmt::format("{}{}", function, i + 1), terms[i].g);
        note(facts, fmt::format("{}{}", map, i + 1), terms[i].A);
        for (const Summand& summand : terms[i].sum)
            note(facts, fmt::format("{}{} on {}", map, i + 1, summand.block), summand.A);
    }
}

/// Release 1.0 wrote a convolution of a mirrored x as crop ∘ convolution ∘ pad.
void join_mirrored_convolutions(Lines& facts) {
    for (const auto& each : Lines(facts)) {
        const std::string& name = each.first;
        const auto part = [&](const char* key) -> std::string {
            const auto found = facts.find(name + key);
            return found == facts.end() ? "" : found->second;
        };
        if (part("") != "compose" || part(".of") != "adjoint" || part(".of.of") != "pad" ||
            part(".of2") != "convolution" || part(".of3") != "pad" ||
            part(".of3.boundary") != "neumann" || !part(".of4").empty())
            continue;
        Lines joined{{name, "convolution"},
                     {name + ".kernel", part(".of2.kernel")},
                     {name + ".boundary", "neumann"},
                     {name + ".channels", part(".of2.channels")}};
        std::erase_if(facts, [&](const auto& entry) {
            return entry.first == name || entry.first.starts_with(name + ".");
        });
        facts.merge(joined);
    }
}

/// An argument that is given at its default is as good as none.
void drop_defaults(const Registry& registry, Lines& facts, const Lines& others) {
    Lines defaults; // By "PLUGIN.PARAMETER".
    for (const Kind kind : {Kind::function, Kind::linear_operator})
        for (const Plugin* plugin : registry.list(kind))
            for (const Parameter& parameter : plugin->declaration.parameters)
                if (parameter.fallback)
                    defaults[plugin->declaration.name + "." + parameter.name] =
                        fact_of(*parameter.fallback);
    for (const auto& [name, fact] : Lines(facts)) {
        const std::size_t dot = name.rfind('.');
        const auto owner = dot == std::string::npos ? facts.end() : facts.find(name.substr(0, dot));
        if (owner != facts.end() && !others.contains(name) &&
            defaults[owner->second + name.substr(dot)] == fact)
            facts.erase(name);
    }
}

/// Gives `there` the checksums of the arrays that were guessed `here`. Returns whether any changed.
bool adopt_guesses(Lines& there, const Lines& here, const Arguments& estimates) {
    bool has_changed = false;
    for (const auto& estimate : estimates) {
        const std::string guess = fact_of(estimate.second);
        const std::size_t mark = guess.find("checksum");
        for (auto& [name, fact] : there)
            if (mark != std::string::npos && here.contains(name) && here.at(name) == guess &&
                fact.starts_with(guess.substr(0, mark)))
                has_changed = std::exchange(fact, guess) != guess || has_changed;
    }
    return has_changed;
}

Lines facts_in(const std::string& fingerprint) {
    Lines facts;
    std::istringstream lines(fingerprint);
    for (std::string line; std::getline(lines, line);)
        if (const auto mark = line.find(" = "); mark != std::string::npos)
            facts[line.substr(0, mark)] = line.substr(mark + 3);
    return facts;
}

/// The file keeps an option under its flag: --scheme.alpha is `scheme`.alpha in a message.
std::string in_words(const std::string& name) {
    if (!name.starts_with("--"))
        return name;
    const std::size_t dot = std::min(name.find('.'), name.size());
    return "`" + name.substr(2, dot - 2) + "`" + name.substr(dot);
}

} // namespace

std::string fact_of(const Value& value) {
    if (const auto matrix = value.sparse())
        return fact_of_matrix(*matrix);
    if (const Array* array = value.array())
        return fact_of_array(*array);
    if (const double* number = value.number())
        return fmt::to_string(*number);
    return value.text() != nullptr ? *value.text() : "";
}

std::string fingerprint_of(const Problem& problem, const Options& options) {
    Lines facts{{"--precision", options.precision == Precision::f32 ? "f32" : "f64"}};
    note(facts, "--scheme", options.scheme);
    for (const auto& [name, step] :
         {std::pair("--sigma", options.sigma), std::pair("--tau", options.tau)})
        if (step)
            facts[name] = fmt::to_string(*step);
    for (const auto& [name, start] : {std::pair("--x0", options.x0), std::pair("--y0", options.y0)})
        if (!start.empty())
            facts[name] = fact_of(start);

    for (const auto& [name, array] : options.warm_start)
        facts["--warm_start." + name] = fact_of(array);

    note(facts, "f", problem.f);
    for (std::size_t b = 0; b < problem.blocks.size(); ++b) {
        const Block& block = problem.blocks[b];
        facts[fmt::format("block{}", b + 1)] =
            block.name + (block.shape ? " of " + block.shape->text() : "");
        note(facts, "f of " + block.name, block.f);
    }
    note(facts, "g", "A", problem.terms);
    note(facts, "h", "B", problem.smooth);
    if (problem.substitution)
        note(facts, "P", problem.substitution->forward);
    if (problem.shape)
        facts["shape"] = problem.shape->text();
    if (problem.channel)
        facts["channels"] = "independent";

    std::string fingerprint;
    for (const auto& [name, fact] : facts)
        fingerprint += fmt::format("{} = {}\n", name, fact);
    return fingerprint;
}

Differences differences_between(const Registry& registry, const std::string& saved,
                                const std::string& current, const Arguments& estimates) {
    if (saved == current)
        return {};
    Lines there = facts_in(saved), here = facts_in(current);
    join_mirrored_convolutions(there);
    drop_defaults(registry, there, here);
    drop_defaults(registry, here, there);
    const bool has_same_guesses = !adopt_guesses(there, here, estimates);
    for (const auto& fact : here)
        there.try_emplace(fact.first, "not given");
    std::vector<std::string> differences;
    std::string parent; // The arguments of two different plugins need no comparing.
    for (const auto& [name, fact] : there) {
        const std::string& now = here.try_emplace(name, "not given").first->second;
        if (fact == now || (!parent.empty() && name.starts_with(parent)))
            continue;
        parent = name + ".";
        differences.push_back(
            fmt::format("{} is {} there, and {} here", in_words(name), fact, now));
    }
    return {differences, has_same_guesses};
}

bool require_same_run(const Registry& registry, const std::string& saved,
                      const std::string& current, const Arguments& estimates) {
    auto [differences, has_same_guesses] = differences_between(registry, saved, current, estimates);
    if (differences.empty())
        return has_same_guesses;
    constexpr std::size_t shown = 3;
    if (const std::size_t count = differences.size(); count > shown) {
        differences.resize(shown);
        differences.push_back(fmt::format("and {} more", count - shown));
    }
    throw Error(fmt::format("the checkpoint is of another problem, or has other options: {}. "
                            "Resume with the command that saved it.",
                            fmt::join(differences, "; ")));
}

} // namespace proxkit::detail

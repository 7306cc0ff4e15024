// The choice of a regularizer and a boundary.

#include "choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::fitting {
namespace {

/// A problem that has been composed, with the risk at its weight.
struct Candidate {
    Spec spec;
    Problem problem;
    double risk;
};

/// An option that tunes one regularizer is refused with any other.
Spec with_own_options(Spec spec) {
    const std::string regularizer = *spec.arguments.at("regularizer").text();
    std::erase_if(spec.arguments, [&](const auto& argument) {
        return (argument.first == "tgv-ratio" || argument.first == "huber-delta") &&
               !argument.first.starts_with(regularizer);
    });
    return spec;
}

Candidate judged(const Registry& registry, const Spec& spec) {
    Problem problem = registry.problem(with_own_options(spec));
    const detail::Scrutiny& scrutiny = *problem.scrutiny;
    const std::vector<Trial> trials =
        scrutiny.trials.empty() ? scrutiny.risks(registry, scrutiny.path) : scrutiny.trials;
    return {spec, std::move(problem),
            trials.empty() ? HUGE_VAL : std::ranges::min(trials, {}, &Trial::risk).risk};
}

} // namespace

Problem with_best_prior(const Setup& setup, const Declaration& declaration, Default left_out) {
    Spec spec(declaration.name);
    std::vector<const Parameter*> open; // The boundary first, while the regularizer is cheap.
    for (const Parameter& parameter : declaration.parameters) {
        if (setup.is_given(parameter.name))
            spec.arguments.emplace(parameter.name, setup.value(parameter.name));
        else if (parameter.name == "lambda" && left_out != Default::exact)
            spec.arguments.emplace(parameter.name, "auto");
        if (parameter.name == "regularizer" ||
            (parameter.name == "boundary" && !setup.is_given("boundary"))) {
            open.insert(parameter.name == "boundary" ? open.begin() : open.end(), &parameter);
            spec.arguments.insert_or_assign(parameter.name, parameter.choices.front());
        }
    }
    const Registry silent = setup.registry().notifying({});
    Candidate best = judged(silent, spec);
    std::string chosen;
    for (const Parameter* parameter : open) {
        for (const std::string& choice : std::span(parameter->choices).subspan(1)) {
            if (choice == "auto" || choice == "learned" || silent.context().deadline.has_passed())
                continue;
            Spec other = best.spec;
            other.arguments.insert_or_assign(parameter->name, choice);
            if (Candidate next = judged(silent, other); next.risk < best.risk)
                best = std::move(next);
        }
    }

    Problem problem = std::move(best.problem);
    for (const Parameter* parameter : open)
        problem.estimates.emplace(parameter->name, best.spec.arguments.at(parameter->name));
    for (const char* name : {"regularizer", "boundary", "lambda", "noise"})
        if (const auto found = problem.estimates.find(name); found != problem.estimates.end())
            chosen +=
                (chosen.empty() ? "`" : " `") + found->first + "=" + found->second.describe() + "`";
    setup.warn("the data are predicted best with " + chosen);
    for (const Doubt& doubt : std::exchange(problem.doubts, {}))
        setup.doubt(doubt);
    return problem;
}

} // namespace proxkit::fitting

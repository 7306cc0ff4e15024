#include "guesses.hpp"

#include "checkpoint.hpp"
#include "fingerprint.hpp"

#include <proxkit/detail/scrutiny.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

/// Releases 1.0 and 1.1 stored neither this entry nor any guess.
constexpr const char* count_of_guesses = "guesses";

Arguments stored_guesses(const Checkpoint& checkpoint) {
    Arguments guesses;
    for (const auto& [name, numbers] : entries_under("guess.", checkpoint))
        guesses.emplace(name, numbers.size() == 1 ? Value(numbers[0]) : Value(numbers));
    for (const auto& [name, bytes] : entries_under("guessed-word.", checkpoint))
        guesses.emplace(name, stored_text(bytes).value_or(""));
    return guesses;
}

bool is_saved_run(const Registry& registry, const Problem& problem, const Options& options) {
    const auto saved = options.resume.find("fingerprint");
    return saved != options.resume.end() &&
           differences_between(registry, stored_text(saved->second).value_or(""),
                               fingerprint_of(problem, options), problem.estimates)
               .lines.empty();
}

} // namespace

void store_guesses(const Arguments& estimates, Checkpoint& checkpoint) {
    checkpoint[count_of_guesses] = Array(std::vector{static_cast<double>(estimates.size())});
    for (const auto& [name, value] : estimates)
        if (const double* number = value.number())
            checkpoint["guess." + name] = Array(std::vector{*number});
        else if (const Array* list = value.array())
            checkpoint["guess." + name] = *list;
        else if (const std::string* word = value.text())
            checkpoint["guessed-word." + name] = stored(*word);
}

Problem as_saved(const Registry& registry, Problem problem, const Options& options) {
    if (options.resume.empty() || !problem.scrutiny || !problem.scrutiny->origin ||
        is_saved_run(registry, problem, options))
        return problem;
    const Spec& origin = problem.scrutiny->origin.value();
    Spec spec = origin;
    Arguments restored;
    for (const auto& [name, guess] : stored_guesses(options.resume))
        if (const auto now = problem.estimates.find(name);
            now != problem.estimates.end() && fact_of(now->second) != fact_of(guess))
            restored.emplace(name, guess);
    for (const auto& [name, guess] : restored)
        spec.arguments.insert_or_assign(name, guess);
    const bool is_of_1_1 = !options.resume.contains(count_of_guesses);
    if (restored.empty() && !is_of_1_1)
        return problem;

    const Registry silent = registry.notifying({}).with({.threads = options.threads});
    Problem saved =
        silent.with({.threads = options.threads, .guesses_as_1_1 = is_of_1_1}).problem(spec);
    // A caller may have changed the problem since it was made, and that must not get lost.
    if (!is_saved_run(registry, saved, options) ||
        fingerprint_of(silent.problem(origin), options) != fingerprint_of(problem, options))
        return problem;
    saved.estimates.merge(restored);
    registry.warn("the run goes on with the guesses and the data that its checkpoint had");
    return saved;
}

} // namespace proxkit::detail

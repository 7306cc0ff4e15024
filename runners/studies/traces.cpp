#include "traces.hpp"

#include "pictures/pictures.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::studies {
namespace {

/// Returns the records that a plain run makes anyway.
std::vector<Record> plain_run(const Registry& registry, const Problem& problem, Options options,
                              const Progress& progress) {
    std::vector<Record> checks;
    options.progress = [&](const Record& record) {
        checks.push_back(record);
        progress.reach(record.iteration, options.max_iter);
        return true;
    };
    Solver(registry, problem, options).run();
    return checks;
}

/// The quickest of a few runs, as long as they are short enough for noise to matter.
std::vector<Record> timed_run(const Registry& registry, const Problem& problem,
                              const Options& options, const Progress& progress) {
    constexpr int most_runs = 5;
    constexpr double enough_seconds = 0.3;
    std::vector<Record> quickest;
    double spent = 0;
    for (int run = 0; run < most_runs && spent < enough_seconds; ++run) {
        std::vector<Record> checks = plain_run(registry, problem, options, progress);
        if (checks.empty())
            break;
        spent += checks.back().seconds;
        if (quickest.empty() || checks.back().seconds < quickest.back().seconds)
            quickest = std::move(checks);
    }
    return quickest;
}

/// Linear between the checks on either side.
double seconds_at(std::size_t iteration, const std::vector<Record>& checks) {
    const auto after = std::ranges::lower_bound(checks, iteration, {}, &Record::iteration);
    if (after == checks.end())
        return missing;
    const Record before = after == checks.begin() ? Record{} : *std::prev(after);
    return std::lerp(before.seconds, after->seconds,
                     static_cast<double>(iteration - before.iteration) /
                         static_cast<double>(after->iteration - before.iteration));
}

} // namespace

Options trace_options(const Conditions& conditions, const Spec& scheme) {
    Spec bare = scheme;
    const Plugin& plugin =
        scheme.plugin ? *scheme.plugin : conditions.registry.find(Kind::scheme, scheme.name);
    const std::vector<Parameter>& declared = plugin.declaration.parameters;
    const auto own = [&](const char* name) -> std::optional<double> {
        if (!bare.arguments.contains(name) ||
            std::ranges::count(declared, name, &Parameter::name) > 0)
            return std::nullopt;
        return *bare.arguments.extract(name).mapped().number();
    };
    const std::optional<double> sigma = own("sigma"), tau = own("tau");
    return {.scheme = bare,
            .sigma = sigma || tau ? sigma : conditions.sigma,
            .tau = sigma || tau ? tau : conditions.tau,
            .tol = 0,
            .max_iter = conditions.iterations,
            .precision = conditions.precision,
            .threads = conditions.threads};
}

Trace trace_of(const Conditions& conditions, const Problem& problem, const Spec& scheme,
               const Array& truth, Progress progress) {
    const Options options = trace_options(conditions, scheme);
    Options measuring = options;
    measuring.history = true;
    measuring.progress = [&options, part = progress.next(0.6)](const Record& record) {
        part.reach(record.iteration, options.max_iter);
        return true;
    };
    Result result = Solver(conditions.registry, problem, measuring).run();
    const std::vector<Record> checks =
        timed_run(conditions.registry, problem, options, progress.next(0.4));
    for (Record& record : result.history)
        record.seconds = seconds_at(record.iteration, checks);
    Trace trace{std::move(result.history), result.status};
    if (!truth.empty()) {
        Solver solver(conditions.registry, problem, options);
        while (trace.snr_db.size() < trace.records.size()) {
            solver.step();
            trace.snr_db.push_back(imaging::snr_db(solver.x(), truth));
        }
    }
    return trace;
}

Optimum long_run(const Conditions& conditions, const Problem& problem, const Spec& scheme,
                 std::size_t factor, const Progress& progress) {
    Solver solver(conditions.registry, problem, trace_options(conditions, scheme));
    std::vector<double> objectives;
    for (std::size_t round = 1; round <= factor; ++round) {
        objectives.push_back(solver.step(conditions.iterations).objective);
        progress.reach(round, factor);
    }
    return {objectives.back(), std::abs(objectives.back() - objectives[(factor - 1) / 2])};
}

} // namespace proxkit::studies

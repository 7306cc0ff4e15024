// Error against iterations and against time, for any schemes on any problem.

#include "traces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::studies {
namespace {

/// How much longer than the others the run is that finds the optimum.
constexpr std::size_t optimum_factor = 10;
constexpr std::array error_targets{1e-3, 1e-5};

double residual_of(const Record& record) {
    return largest_of({record.primal_residual, record.dual_residual});
}

/// The objective's distance from the optimum, over a scale.
struct Yardstick {
    double optimum, scale;
    std::string explanation;

    [[nodiscard]] double error(const Record& record) const {
        return std::abs(record.objective - optimum) / scale;
    }
};

/// The scheme that ends with the least residual goes on to find the optimum.
Yardstick yardstick_for(const Conditions& conditions, const Problem& problem,
                        const std::vector<Trace>& traces, const Progress& progress) {
    const auto last_residual = [](const Trace& trace) {
        const double residual = residual_of(trace.records.back());
        return trace.status == Status::diverged || std::isnan(residual)
                   ? std::numeric_limits<double>::infinity()
                   : residual;
    };
    const auto best = std::ranges::min_element(traces, {}, last_residual);
    if (!conditions.optimum && std::isinf(last_residual(*best)))
        return {missing, 1, "Every scheme diverged, so the optimum is not known."};
    const auto& [label, scheme] = conditions.schemes[std::size_t(best - traces.begin())];
    const Optimum optimum = conditions.optimum
                                ? Optimum{*conditions.optimum, 0}
                                : long_run(conditions, problem, scheme, optimum_factor, progress);

    // An error cannot be relative to an optimum that is 0 but for rounding.
    const bool is_zero = std::abs(optimum.value) <=
                         std::max(optimum.drift, 1e-12 * std::abs(best->records[0].objective));
    const double scale = is_zero ? 1 : std::abs(optimum.value);
    const std::string source =
        conditions.optimum
            ? "was given"
            : fmt::format("is the objective after {} iterations of {}. The second half of that run "
                          "changed the error by {:.1e}, so do not trust errors near or below that",
                          optimum_factor * conditions.iterations, label, optimum.drift / scale);
    return {optimum.value, scale,
            fmt::format("The error is {}. F* = {:.10g} {}.",
                        is_zero ? "|F − F*|, as F* is about 0" : "|F − F*| / |F*|", optimum.value,
                        source)};
}

/// The iterations and seconds after which the error stays within each target.
std::vector<std::string> summary_row(const std::string& label, const Trace& trace,
                                     const Yardstick& yardstick) {
    const Record& last = trace.records.back();
    std::vector<std::string> row{label + (trace.status == Status::diverged ? " (diverged)" : "")};
    for (const double target : error_targets) {
        auto first = trace.records.end();
        while (first != trace.records.begin() && yardstick.error(*std::prev(first)) <= target)
            --first;
        const bool met = first != trace.records.end();
        row.push_back(fixed(met ? static_cast<double>(first->iteration) : missing, 0));
        row.push_back(scientific(met ? first->seconds : missing, 2));
    }
    row.insert(row.end(), {scientific(yardstick.error(last), 1), scientific(residual_of(last), 1),
                           scientific(last.seconds / static_cast<double>(last.iteration), 2)});
    return row;
}

Table summary_of(const Conditions& conditions, const std::string& name,
                 const std::vector<Trace>& traces, const Yardstick& yardstick) {
    Table table{.caption = fmt::format("{} iterations on {}.", conditions.iterations, name),
                .columns = {"scheme"},
                .groups = {{"", 1}}};
    for (const double target : error_targets) {
        table.groups.push_back({fmt::format("error stays below {:.0e}", target), 2});
        table.columns.insert(table.columns.end(), {"iteration", "seconds"});
    }
    table.groups.insert(table.groups.end(), {{"at the end", 2}, {"", 1}});
    table.columns.insert(table.columns.end(), {"error", "residual", "seconds a step"});
    for (std::size_t i = 0; i < traces.size(); ++i)
        table.rows.push_back(summary_row(conditions.schemes[i].label, traces[i], yardstick));
    return table;
}

void plot_traces(const Conditions& conditions, const std::string& name, std::size_t number,
                 const std::vector<Trace>& traces, const Yardstick& yardstick, Report& report) {
    // On a linear axis, one slow scheme would press all the others against the edge.
    const auto seconds_of = [](const Trace& trace) { return trace.records.back().seconds; };
    const auto [quickest, slowest] = std::ranges::minmax_element(traces, {}, seconds_of);
    const bool times_differ = seconds_of(*slowest) > 4 * seconds_of(*quickest);
    for (const std::string measure : {"error", "residual"})
        for (const std::string cost : {"iterations", "seconds"}) {
            Plot plot{
                name,
                {cost, cost == "seconds" && times_differ},
                {measure == "error" ? "error in the objective" : "optimality residual", true}};
            for (std::size_t i = 0; i < traces.size(); ++i) {
                Series series{conditions.schemes[i].label, i};
                for (const Record& record : traces[i].records)
                    series.add(cost == "seconds" ? record.seconds
                                                 : static_cast<double>(record.iteration),
                               measure == "error" ? yardstick.error(record) : residual_of(record));
                plot.series.push_back(std::move(series));
            }
            report.add_plot(fmt::format("{}-{}-{}", number, measure, cost), plot);
        }
}

void plot_snr(const Conditions& conditions, const std::string& name, std::size_t number,
              const std::vector<Trace>& traces, Report& report) {
    for (const std::string cost : {"iterations", "seconds"}) {
        Plot plot{name, {cost, true}, {"SNR in dB", false}};
        for (std::size_t i = 0; i < traces.size(); ++i) {
            Series series{conditions.schemes[i].label, i};
            for (std::size_t k = 0; k < traces[i].snr_db.size(); ++k)
                series.add(cost == "seconds" ? traces[i].records[k].seconds
                                             : static_cast<double>(k + 1),
                           traces[i].snr_db[k]);
            plot.series.push_back(std::move(series));
        }
        report.add_plot(fmt::format("{}-snr-{}", number, cost), plot);
    }
}

void compare_schemes(const Conditions& conditions, const Labelled<Problem>& subject,
                     const Array& truth, std::size_t number, Csv& csv, Report& report,
                     Progress progress) {
    const auto& [name, problem] = subject;
    Progress tracing = progress.next(conditions.optimum ? 1 : 0.55);
    std::vector<Trace> traces;
    for (const auto& [label, scheme] : conditions.schemes) {
        traces.push_back(trace_of(conditions, problem, scheme, truth,
                                  tracing.next_of(conditions.schemes.size(), label)));
        if (traces.back().status == Status::diverged)
            conditions.registry.warn(fmt::format("{} diverged on {}", label, name));
    }
    const Yardstick yardstick =
        yardstick_for(conditions, problem, traces, progress.next(0.45, "the optimum"));

    for (std::size_t i = 0; i < traces.size(); ++i)
        for (std::size_t k = 0; k < traces[i].records.size(); ++k) {
            const Record& record = traces[i].records[k];
            csv.add({name, conditions.schemes[i].label, record.iteration, record.seconds,
                     record.objective, yardstick.error(record), record.primal_residual,
                     record.dual_residual, truth.empty() ? missing : traces[i].snr_db[k]});
        }
    report.add_heading(name);
    report.add_paragraph(yardstick.explanation);
    plot_traces(conditions, name, number, traces, yardstick, report);
    if (!truth.empty())
        plot_snr(conditions, name, number, traces, report);
    report.add_table(summary_of(conditions, name, traces, yardstick));
}

void run_schemes(const Workload& workload, Report& report, Progress& progress) {
    const Conditions& conditions = workload.conditions;
    Csv csv = report.csv({"problem", "scheme", "iteration", "seconds", "objective", "error",
                          "primal_residual", "dual_residual", "snr_db"});
    report.add_paragraph(
        "The objective F counts a constraint as 0, so read its error with the residual, which is "
        "the larger of the two relative errors in the optimality conditions. The seconds are those "
        "of a separate run that keeps no history.");
    if (conditions.problem)
        return compare_schemes(conditions, *conditions.problem, conditions.truth, 1, csv, report,
                               progress);
    std::size_t number = 0;
    workload.for_each_image(progress, [&](const Image& image, std::size_t, Progress& part) {
        for (const double ratio : conditions.ratios)
            compare_schemes(conditions,
                            {fmt::format("tv-cs, {} at {}", image.name, percent(ratio)),
                             conditions.measured(image, ratio)},
                            image.pixels, ++number, csv, report,
                            part.next_of(conditions.ratios.size()));
    });
}

void check_schemes(const Workload& workload) {
    const Conditions& conditions = workload.conditions;
    const Problem problem = conditions.problem ? conditions.problem->thing
                                               : conditions.measured(workload.images.front(),
                                                                     conditions.ratios.front());
    for (const auto& [label, scheme] : conditions.schemes) {
        if (std::ranges::count(conditions.schemes, label, &Labelled<Spec>::label) > 1)
            throw Error(fmt::format("--scheme {} is given twice; give each once", label));
        const Solver trial(conditions.registry, problem, trace_options(conditions, scheme));
        if (const Shape& given = conditions.truth.shape();
            !conditions.truth.empty() && given != trial.shape() &&
            (given.size() != trial.shape().size() || trial.shape().rank() > 1))
            throw Error(fmt::format("--truth has shape {}, and the solution will have {}",
                                    given.text(), trial.shape().text()));
    }
}

} // namespace

Study schemes_study() {
    return {{"schemes",
             "Error against iterations and time, for any schemes on any problem",
             {"ratio", "iterations", "scheme", "problem", "optimum", "truth", "seed"}},
            Study::Sample::first_smallest,
            {0.4},
            [](const Settings& settings) {
                return static_cast<double>(settings.iterations *
                                           (4 * settings.schemes.size() + optimum_factor));
            },
            run_schemes,
            check_schemes};
}

} // namespace proxkit::studies

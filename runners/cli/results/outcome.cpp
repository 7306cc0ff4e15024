#include "outcome.hpp"

#include "parsing/flags.hpp"
#include "pictures/pictures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace proxkit::cli {
namespace {

std::optional<double> snr_against(const Array& truth, const Result& result) {
    return truth.empty() || !result.path.empty() ? std::nullopt
                                                 : std::optional(imaging::snr_db(result.x, truth));
}

} // namespace

int exit_code(const Result& result, const Options& options) {
    switch (result.status) {
    case Status::converged:
    case Status::finished:
        return 0;
    case Status::iteration_limit:
        return options.tol == 0.0 ? 0 : 3;
    case Status::time_limit:
    case Status::precision_limit:
        return 3;
    case Status::interrupted:
        return 130;
    case Status::diverged:
        break;
    }
    return 4;
}

std::string summary_line(const Result& result, std::optional<double> snr_db) {
    const bool is_planned = std::isnan(result.objective) && result.status != Status::diverged;
    return fmt::format(
        "{} after {} iteration{} in {:.3g} s: {}{}{}{}", to_string(result.status),
        result.iterations, result.iterations == 1 ? "" : "s", result.seconds,
        is_planned ? "no objective" : fmt::format("objective {:.7g}", result.objective),
        result.status == Status::converged ? fmt::format(" ({})", to_string(result.evidence)) : "",
        snr_db ? fmt::format(", SNR {:.2f} dB", *snr_db) : "",
        result.certificate ? "; " + result.certificate->message : "");
}

std::string summary_of(const Result& result, const Array& truth) {
    const auto lines_of = [&](const Result& run) {
        return summary_line(run, snr_against(truth, run)) +
               (run.validation ? "\n" + run.validation->message : "");
    };
    std::vector<std::string> steps;
    for (const Result& step : result.path) {
        const auto& [name, weight] = *step.estimates.begin();
        steps.push_back(fmt::format("{} {}: {}", name, weight.describe(), lines_of(step)));
    }
    return steps.empty() ? lines_of(result) : fmt::to_string(fmt::join(steps, "\n"));
}

// NOLINTNEXTLINE(misc-no-recursion): a step of a path has none.
JsonFields json_fields(const Result& result, const Options& options, const Registry& registry,
                       const Array& truth) {
    JsonFields fields{{"status", std::string(to_string(result.status))},
                      {"iterations", result.iterations},
                      {"objective", result.objective},
                      {"seconds", result.seconds},
                      {"scheme", options.scheme.name},
                      {"precision", options.precision == Precision::f32 ? "f32" : "f64"},
                      {"isa", std::string(registry.isa())},
                      {"threads", result.threads},
                      {"primal_residual", result.last.primal_residual},
                      {"dual_residual", result.last.dual_residual},
                      {"sigma", result.last.sigma},
                      {"tau", result.last.tau},
                      {"message", with_flags(result.message)},
                      {"evidence", std::string(to_string(result.evidence))}};
    if (const auto snr_db = snr_against(truth, result))
        fields.emplace_back("snr_db", *snr_db);
    if (const auto& certificate = result.certificate) {
        fields.emplace_back("lower_bound", certificate->lower_bound.value_or(std::nan("")));
        fields.emplace_back("gap", certificate->gap.value_or(std::nan("")));
        fields.emplace_back("certificate", certificate->message);
    }
    fields.emplace_back("estimates", result.estimates);
    fields.emplace_back("doubts", json_list(result.doubts));
    if (const auto& validation = result.validation)
        fields.emplace_back("validation",
                            JsonText{to_json({{"held_out", validation->held_out},
                                              {"misfit", validation->misfit},
                                              {"snr_db", validation->snr_db.value_or(std::nan(""))},
                                              {"message", validation->message}})});
    std::vector<JsonFields> path;
    for (const Result& step : result.path) {
        const auto& [name, weight] = *step.estimates.begin();
        path.push_back(json_fields(step, options, registry, truth));
        path.back().insert(path.back().begin(), {name, *weight.number()});
    }
    if (!path.empty())
        fields.emplace_back("path", json_list(path));
    return fields;
}

std::string history_csv(const std::vector<Record>& history) {
    std::string table =
        "iteration,objective,primal_residual,dual_residual,change,sigma,tau,seconds\n";
    for (const Record& row : history)
        table += fmt::format("{},{},{},{},{},{},{},{}\n", row.iteration, row.objective,
                             row.primal_residual, row.dual_residual, row.change, row.sigma, row.tau,
                             row.seconds);
    return table;
}

std::string progress_text(const Record& record) {
    return fmt::format("iteration {}, objective {:.6g}, {:.1f} s", record.iteration,
                       record.objective, record.seconds);
}

} // namespace proxkit::cli

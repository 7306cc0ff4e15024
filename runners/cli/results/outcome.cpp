#include "outcome.hpp"

#include "parsing/flags.hpp"

#include <fmt/format.h>

#include <cmath>

namespace proxkit::cli {

int exit_code(const Result& result, const Options& options) {
    switch (result.status) {
    case Status::converged:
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
    return fmt::format(
        "{} after {} iteration{} in {:.3g} s: objective {:.7g}{}{}{}", to_string(result.status),
        result.iterations, result.iterations == 1 ? "" : "s", result.seconds, result.objective,
        result.status == Status::converged ? fmt::format(" ({})", to_string(result.evidence)) : "",
        snr_db ? fmt::format(", SNR {:.2f} dB", *snr_db) : "",
        result.certificate ? "; " + result.certificate->message : "");
}

JsonFields json_fields(const Result& result, const Options& options, const Registry& registry,
                       std::optional<double> snr_db) {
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
    if (snr_db)
        fields.emplace_back("snr_db", *snr_db);
    if (const auto& certificate = result.certificate) {
        fields.emplace_back("lower_bound", certificate->lower_bound.value_or(std::nan("")));
        fields.emplace_back("gap", certificate->gap.value_or(std::nan("")));
        fields.emplace_back("certificate", certificate->message);
    }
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

#pragma once

#include "json.hpp"

#include <proxkit/solver.hpp>

/// How a solve is reported.
namespace proxkit::cli {

int exit_code(const Result& result, const Options& options);

/// "converged after 120 iterations in 0.05 s: objective 3059.18, SNR 21.84 dB", and a line for any
/// validation. A path has that for each weight. `truth` may be empty.
std::string summary_of(const Result& result, const Array& truth);
/// That first line alone.
std::string summary_line(const Result& result, std::optional<double> snr_db);

JsonFields json_fields(const Result& result, const Options& options, const Registry& registry,
                       const Array& truth);

std::string history_csv(const std::vector<Record>& history);

/// For the progress bar.
std::string progress_text(const Record& record);

} // namespace proxkit::cli

#include "validation.hpp"

#include "folds.hpp"
#include "modelling/arrays.hpp"
#include "restoration/statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::fitting {
namespace {

/// Leaving out more at once would only make the model another, so few readings take more folds.
constexpr double largest_share = 0.1;

/// Below this SNR, in dB, a picture is mostly error.
constexpr double least_snr = 2;

/// No start, which would know the readings, and nothing that reports or saves.
Options for_a_fold(const Options& options, const Registry& registry) {
    return {.scheme = options.scheme,
            .sigma = options.sigma,
            .tau = options.tau,
            .unsafe_steps = options.unsafe_steps,
            .stop = options.stop,
            .tol = options.tol,
            .max_iter = options.max_iter,
            .time_limit = registry.context().deadline.seconds_left(),
            .precision = options.precision,
            .threads = options.threads,
            .interrupted = options.interrupted,
            .keep_y = false,
            .mixed_precision = options.mixed_precision};
}

double squared_distance(const Array& a, const Array& b) {
    return std::pow(modelling::norm(misses_of(a, b)), 2);
}

struct Outcome {
    Fit::Forecast forecast;
    std::size_t held_out = 0;
    bool has_converged = true;
};

/// `count` is that of the readings that vary independently.
Outcome held_out(const Registry& registry, const Fit& fit, double weight, const Options& options,
                 const Array& x, double count, double share) {
    const std::vector<Fold> folds = folds_of(fit, telling_folds(count, share), share);
    Outcome outcome{{.share = share}};
    for (const Fold& fold : folds) {
        const Result partial =
            solve(registry, fit.model(fold.given)(weight), for_a_fold(options, registry));
        outcome.has_converged =
            outcome.has_converged && (partial.status == Status::converged ||
                                      partial.status == Status::finished || options.tol == 0.0);
        outcome.forecast.miss += squared_distance(fit.predict(partial.x), fold.held_out);
        if (fit.snr)
            outcome.forecast.change +=
                squared_distance(partial.x, x) / static_cast<double>(folds.size() * x.size());
        outcome.held_out += count_of(fold.held_out);
    }
    outcome.forecast.miss /= static_cast<double>(outcome.held_out);
    return outcome;
}

/// Without those that are never held out, such as the mean.
double spread_of(const Fit& fit) {
    return modelling::contrast_of(modelling::tabulate(fit.readings.shape(), [&](std::size_t i) {
        return fit.group && fit.group(i) == Fit::always_kept ? std::nan("") : fit.readings[i];
    }));
}

} // namespace

void validate(const Registry& registry, const Fit& fit, double weight, const Options& options,
              Result& result) {
    const auto count =
        static_cast<double>(fit.snr ? fit.readings.shape()[0] : count_of(fit.readings));
    const double share =
        fit.snr ? std::min(largest_share, 2 * telling_count / count) : largest_share;
    Outcome outcome = held_out(registry, fit, weight, options, result.x, count, share);
    std::optional<Fit::Snr> snr = fit.snr ? fit.snr(result.x, outcome.forecast) : std::nullopt;
    if (snr && snr->is_rough()) { // As where the readings just suffice for an exact picture.
        outcome = held_out(registry, fit, weight, options, result.x, count,
                           std::max(share / 10, 4 / count));
        snr = fit.snr(result.x, outcome.forecast);
    }
    Validation validation{outcome.held_out / (fit.readings.shape().is_complex() ? 2 : 1),
                          std::sqrt(outcome.forecast.miss) / spread_of(fit),
                          snr ? std::optional(snr->db) : std::nullopt};
    validation.message =
        fmt::format("{} readings that were held out are missed by {:.2g}% of their spread{}{}",
                    validation.held_out, 100 * validation.misfit,
                    outcome.has_converged ? "" : ", by a run that did not converge",
                    snr ? fmt::format(", which puts the SNR {} {:.1f} dB",
                                      snr->is_rough() ? "very roughly at" : "near", snr->db)
                        : "; only scrambled or random patterns would tell the SNR from that");
    if (outcome.has_converged && validation.snr_db.value_or(HUGE_VAL) < least_snr)
        result.doubts.push_back(
            {"unpredictable",
             "the readings hardly predict each other, so the picture is mostly error. They may be "
             "too few or too noisy, or belong to other patterns; check their order, and try "
             "`noise=auto`"});
    result.validation = std::move(validation);
}

} // namespace proxkit::fitting

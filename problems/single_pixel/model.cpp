#include "model.hpp"

#include "brightness.hpp"
#include "fitting/folds.hpp"
#include "modelling/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

/// The operator of the readings that there are, those readings, and the set around them.
struct Observed {
    Spec pattern;
    Array b;
    Spec near;
};

/// Channels with gaps share one ball.
Observed observed(const Registry& registry, const Measurements& given,
                  const std::vector<double>& noise) {
    if (!has_gaps(given))
        return {pattern_of(given), given.b, near_readings(given, noise)};
    const Spec sample{"select", {{"data", modelling::known_in(given.b)}}};
    const Array b = modelling::apply(registry, sample, modelling::filled(given.b, 0));
    double squares = 0;
    for (std::size_t i = 0; i < given.b.size(); ++i)
        squares += std::isnan(given.b[i]) ? 0 : std::pow(noise[i % noise.size()], 2);
    return {modelling::chain({sample, pattern_of(given)}),
            b,
            {"l2-ball", {{"radius", std::sqrt(squares)}, {"center", b}}}};
}

Problem constrained(const Registry& registry, const Measurements& given,
                    const std::vector<double>& noise, const modelling::Regularizer& prior,
                    bool nonnegative) {
    const bool is_orthonormal = has_orthonormal_rows(given);
    const bool exact = std::ranges::max(noise) == 0;
    const auto [pattern, b, near] = observed(registry, given, noise);
    Problem problem{.shape = image_shape(given), .sigma = 5 / white_level(given)};
    // The constraint that is f holds exactly at every step, but needs orthonormal rows.
    const bool is_in_f = is_orthonormal && !nonnegative;
    if (nonnegative)
        problem.f = {"box", {{"lower", 0}}};
    else if (is_in_f)
        problem.f = exact ? Spec("affine", {{"A", pattern}, {"b", b}})
                          : Spec("precomposed", {{"of", near}, {"A", pattern}});
    prior.add_to(problem, 1);
    if (!is_in_f)
        problem.terms.push_back({exact ? Spec("point", {{"at", b}}) : near, pattern});
    if (is_orthonormal && (!exact || nonnegative))
        problem.x0 = Array(std::vector{mean_level(given)});
    return problem;
}

} // namespace

double most_noise_in(const Measurements& given) {
    constexpr std::size_t fewest = 32;
    const std::vector<std::size_t> means = readings_of_mean(given);
    const std::size_t parts = given.b.size() / given.b.shape()[0];
    std::vector<double> sizes;
    double largest = 0;
    for (std::size_t i = 0; i < given.b.size(); ++i)
        if (!std::ranges::binary_search(means, i / parts) && !std::isnan(given.b[i]))
            largest = std::max(largest, sizes.emplace_back(std::abs(given.b[i])));
    if (sizes.size() < fewest)
        throw Error(fmt::format("noise is auto, which needs {} readings beside the mean, and there "
                                "are {}; give a number",
                                fewest, sizes.size()));
    const double most = modelling::median_of(sizes) / modelling::median_of_normal_magnitude;
    return most > 1e-7 * largest ? most : 0;
}

fitting::Family Model::of(const Balanced& given, const std::vector<double>& shares) const {
    return [*this, given, shares](double weight) {
        const Measurements& all = given.measurements;
        std::vector<double> noise = shares;
        for (double& deviation : noise)
            deviation = deviation * weight * given.gain;
        Problem problem = constrained(registry, all, noise, prior, is_nonnegative);
        if (noise.size() > 1 && !is_coupled)
            problem.channel = [*this, all, noise](std::size_t k) {
                return constrained(registry, channel_of(all, k), {noise.at(k)}, gray_prior,
                                   is_nonnegative);
            };
        problem.plain_inverse = [all, plugins = registry] { return plain_inverse(plugins, all); };
        return problem;
    };
}

fitting::Fit Model::fit_of(const Balanced& given, const std::vector<double>& shares) const {
    const Measurements& all = given.measurements;
    const std::size_t count = all.b.shape()[0], width = all.b.size() / count;
    const auto model = [*this, given, shares, count, width](const Array& b) {
        Balanced other = given;
        other.measurements.b = b;
        std::vector<std::size_t> kept;
        for (std::size_t reading = 0; reading < count; ++reading)
            for (std::size_t i = reading * width; i < (reading + 1) * width; ++i)
                if (!std::isnan(b[i])) {
                    kept.push_back(reading);
                    break;
                }
        if (kept.size() < count)
            other.measurements = only(other.measurements, kept);
        return of(other, shares);
    };
    return {.readings = all.b,
            .predict = modelling::as_function(registry, pattern_of(all), image_shape(all)),
            .model = model,
            .group =
                [means = readings_of_mean(all), width](std::size_t i) {
                    return std::ranges::binary_search(means, i / width) ? fitting::Fit::always_kept
                                                                        : i / width;
                },
            .residual_per_weight = given.gain,
            .is_radius = true};
}

std::vector<fitting::Choice> Model::choose_noise(const Registry& timed,
                                                 const Measurements& given) const {
    const Balanced all = balanced(given, !is_nonnegative);
    const Model gray{registry, gray_prior, gray_prior, is_nonnegative, false};
    const std::vector<double> counted = deviations_of(given);
    std::vector<fitting::Choice> choices(channel_count(given));
    fitting::for_each_trial(
        choices.size(), given.shape.size(), [&](std::size_t k, std::size_t /*threads*/) {
            const Balanced one{channel_of(all.measurements, k), all.gain};
            fitting::Fit fit = gray.fit_of(one, {1});
            if (!counted.empty())
                fit.deviation = [deviation = counted[k] * all.gain](std::size_t /*i*/) {
                    return deviation;
                };
            const double start = counted.empty() ? most_noise_in(one.measurements) / all.gain / 12
                                                 : 0.8 * counted[k];
            if (start > 0)
                choices[k] = fitting::choose(timed, fit, start);
        });
    return choices;
}

} // namespace proxkit::imaging

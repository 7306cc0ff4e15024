// Taking the flaws out of a camera's readings.

#include "balance.hpp"
#include "brightness.hpp"
#include "fitting/fit.hpp"
#include "flaws.hpp"
#include "modelling/arrays.hpp"
#include "series.hpp"

#include <cmath>
#include <numeric>

namespace proxkit::imaging {
namespace {

using modelling::tabulate;

Spec total_variation() {
    return {"gradient", {{"boundary", "neumann"}}};
}

Measurements without_delay(const Measurements& given, int delay) {
    std::vector<std::size_t> earlier(given.b.shape()[0] -
                                     static_cast<std::size_t>(std::abs(delay))),
        later = earlier;
    std::iota(earlier.begin(), earlier.end(), 0);
    std::iota(later.begin(), later.end(), std::abs(delay));
    Measurements readings = only(given, delay > 0 ? later : earlier);
    readings.patterns = only(given, delay > 0 ? earlier : later).patterns;
    return readings;
}

/// What the flaws may add to one channel's readings. A lamp multiplies all the
/// light: the whole reading of a mask, and the constant half of a Walsh pattern of 0 and 1.
std::vector<Series> disturbances_of(const Measurements& gray, const Flaws& flaws) {
    const bool adds = gray.patterns.empty();
    std::vector<Series> all;
    for (std::size_t degree = flaws.has_offset || adds ? 0 : 1;
         degree <= (flaws.has_drift ? slow_changes : 0); ++degree) {
        Series& change = all.emplace_back(gray.b.size());
        for (std::size_t i = 0; i < change.size(); ++i)
            change[i] = slow_changes_at(i, change.size()).at(degree) *
                        (adds || degree == 0 ? 1 : gray.b[i]);
    }
    return all;
}

/// The θ of min TV(x) with Bx + Nθ = b.
Series amounts_of(const Registry& registry, Measurements gray,
                  const std::vector<Series>& disturbances) {
    const std::size_t count = gray.b.size(), kinds = disturbances.size();
    gray.b = tabulate({count, kinds + 1}, [&, b = gray.b](std::size_t i) {
        return i % (kinds + 1) == kinds ? b[i / (kinds + 1)]
                                        : disturbances[i % (kinds + 1)][i / (kinds + 1)];
    });
    const Measurements all = balanced(gray, true).measurements, readings = channel_of(all, kinds);
    Series amounts(kinds); // First the inverse lengths.
    for (std::size_t k = 0; k < kinds; ++k)
        amounts[k] = 1 / modelling::or_one(modelling::norm(channel_of(all, k).b));
    const Array columns = tabulate({count, kinds}, [&](std::size_t i) {
        return amounts[i % kinds] * all.b[i / kinds * (kinds + 1) + i % kinds];
    });
    const Array found =
        fitting::solve_roughly(registry,
                               {.terms = {{.g = "group-norm", .sum = {{"x", total_variation()}}},
                                          {.g = {"point", {{"at", readings.b}}},
                                           .sum = {{"x", pattern_of(readings)},
                                                   {"amounts", {"matrix", {{"data", columns}}}}}}},
                                .blocks = {{.name = "x", .shape = gray.shape},
                                           {.name = "amounts", .shape = Shape{kinds}}}},
                               3e-4)
            .blocks.at("amounts");
    for (std::size_t k = 0; k < kinds; ++k)
        amounts[k] *= found[k];
    return amounts;
}

/// As the lamp was at the start.
Series without_slow_flaws(const Registry& registry, const Measurements& gray, const Flaws& flaws) {
    const std::vector<Series> disturbances = disturbances_of(gray, flaws);
    const Series amounts = amounts_of(registry, gray, disturbances);
    Series b(gray.b.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
        b[i] = gray.b[i];
        for (std::size_t k = 0; k < amounts.size(); ++k)
            b[i] -= amounts[k] * disturbances[k][i];
    }
    double gain = 1;
    for (std::size_t degree = 1;
         degree <= slow_changes && flaws.has_drift && !gray.patterns.empty(); ++degree)
        gain -= amounts[amounts.size() - 1 - slow_changes + degree] *
                slow_changes_at(0, b.size()).at(degree);
    for (double& reading : b)
        reading /= gain;
    return b;
}

} // namespace

Measurements mended(const Registry& registry, const Measurements& given, const Flaws& flaws) {
    if (flaws.delay != 0)
        return without_delay(given, flaws.delay);
    const std::size_t channels = channel_count(given);
    std::vector<Series> each;
    for (std::size_t k = 0; k < channels; ++k)
        each.push_back(without_slow_flaws(registry, channel_of(given, k), flaws));
    Measurements sound = given;
    sound.b =
        tabulate(given.b.shape(), [&](std::size_t i) { return each[i % channels][i / channels]; });
    return sound;
}

/// Of all channels' sum, in the first of them.
Array rough_solution(const Registry& registry, const Measurements& given) {
    const std::size_t channels = channel_count(given);
    Measurements gray = channel_of(given, 0);
    gray.b = tabulate(gray.b.shape(), [&](std::size_t i) {
        double sum = 0;
        for (std::size_t k = 0; k < channels; ++k)
            sum += given.b[i * channels + k];
        return sum;
    });
    gray = balanced(gray, true).measurements;
    Series sizes(gray.b.size());
    for (std::size_t i = 0; i < sizes.size(); ++i)
        sizes[i] = std::abs(gray.b[i]);
    const Spec near = near_readings(gray, {modelling::median_of(sizes) / 10});
    Problem problem{.terms = {{"group-norm", total_variation()}}, .shape = gray.shape};
    if (gray.rows.empty())
        problem.terms.push_back({near, pattern_of(gray)});
    else
        problem.f = {"precomposed", {{"of", near}, {"A", pattern_of(gray)}}};
    const Array x = fitting::solve_roughly(registry, std::move(problem), 1e-2).x;
    return tabulate(image_shape(given),
                    [&](std::size_t i) { return i % channels == 0 ? x[i / channels] : 0; });
}

} // namespace proxkit::imaging

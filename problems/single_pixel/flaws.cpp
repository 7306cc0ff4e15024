// The details of a scene give a reading either sign, and know nothing of its time. So what the
// readings have in common with a constant, or with a slow change, is not of the scene.

#include "flaws.hpp"

#include "balance.hpp"
#include "brightness.hpp"
#include "modelling/arrays.hpp"
#include "series.hpp"
#include "snr.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

constexpr std::size_t fewest_to_inspect = 64, most_to_inspect = 1 << 15;
/// In standard errors. One sound scan in thousands reaches it, by one of the tests.
constexpr double unlikely = 4;

/// The sum over the channels, of every `step`th reading.
Series total_of(const Array& b, std::size_t step = 1) {
    const std::size_t width = b.size() / b.shape()[0];
    if (width == 1 && step == 1 && b.precision() == Precision::f64)
        return {b.values<double>().begin(), b.values<double>().end()};
    Series total((b.shape()[0] + step - 1) / step);
    for (std::size_t k = 0; k < total.size(); ++k)
        for (std::size_t i = 0; i < width; ++i)
            total[k] += b[k * step * width + i];
    return total;
}

/// What the patterns read of an image that is 1 on one of side × side tiles, for each of those.
std::vector<Series> readings_of_tiles(const Measurements& given, std::size_t side) {
    const std::size_t count = given.patterns.shape()[0], height = given.shape[0],
                      width = given.shape[1];
    std::vector<Series> tiles(side * side, Series(count));
    for (std::size_t line = 0; line < count * height; ++line)
        for (std::size_t k = 0; k < side; ++k) {
            double sum = 0;
            for (std::size_t column = width * k / side; column < width * (k + 1) / side; ++column)
                sum += given.patterns[line * width + column];
            tiles[line % height * side / height * side + k][line / height] += sum;
        }
    return tiles;
}

Span span_of(const std::vector<Series>& all) {
    Span span;
    for (const Series& series : all)
        span.add(series);
    return span;
}

/// Of the readings with each slow change.
using Agreements = std::array<Agreement, slow_changes + 1>;

Agreements agreements_of(const Series& rest) {
    Agreements all;
    for (std::size_t i = 0; i < rest.size(); ++i) {
        const auto changes = slow_changes_at(i, rest.size());
#pragma GCC unroll 4
        for (std::size_t degree = 0; degree < all.size(); ++degree)
            all[degree].add(rest[i], changes[degree]);
    }
    return all;
}

/// `light` is what a lamp's drift multiplies; `known` is what the scene has already explained.
Agreements agreements_of(const Series& rest, const Series& light, const Span& known) {
    Agreements all;
    for (std::size_t degree = 0; degree < all.size(); ++degree) {
        Series change(rest.size());
        for (std::size_t i = 0; i < change.size(); ++i)
            change[i] = degree == 0 ? 1 : slow_changes_at(i, change.size())[degree] * light[i];
        const Series unexplained = known.rest_of(change);
        if (dot(unexplained, unexplained) > 1e-9 * dot(change, change))
            for (std::size_t i = 0; i < rest.size(); ++i)
                all[degree].add(rest[i], unexplained[i]);
    }
    return all;
}

Flaws slow_flaws(const Agreements& agreements) {
    const auto shows = [](const Agreement& each) { return std::abs(each.value()) > unlikely; };
    Flaws flaws{.has_offset = shows(agreements[0]),
                .has_drift = std::any_of(agreements.begin() + 1, agreements.end(), shows)};
    if (flaws.has_drift)
        flaws.findings.push_back(
            {{"drift", "the readings drift during the scan, as they do when the lamp fades"},
             "a slow change is fitted and taken out",
             "divide them by the lamp's own readings, or show the patterns in pairs"});
    else if (flaws.has_offset)
        flaws.findings.push_back(
            {{"offset",
              "the readings share an offset, as from ambient light or a wrong first reading"},
             "that is fitted and taken off",
             "import them with `dark`"});
    return flaws;
}

/// Random patterns explain some of their readings by the scene's mean and its coarse layout, and
/// nothing of those of other patterns.
int delay_of(const Series& b, const std::vector<Series>& tiles) {
    constexpr int most = 2;
    const std::size_t count = b.size() - 2 * std::size_t{most};
    const auto part = [&](const Series& all, int delay) {
        return Series(all.begin() + most + delay, all.end() - most + delay);
    };
    Span level;
    level.add(Series(count, 1));
    Span layout = level;
    for (const Series& tile : tiles)
        layout.add(part(tile, 0));
    // By chance, this is χ² with a degree for each tile.
    const auto explained = [&](int delay) {
        const Series all = level.rest_of(part(b, delay)), rest = layout.rest_of(all);
        return static_cast<double>(count) *
               (1 - dot(rest, rest) / modelling::or_one(dot(all, all)));
    };
    const auto degrees = static_cast<double>(layout.rank()), spread = std::sqrt(2 * degrees);
    int best = 0;
    double most_explained = degrees + 2 * unlikely * spread;
    for (int delay = -most; delay <= most && explained(0) < degrees + unlikely * spread; ++delay)
        if (const double own = explained(delay); own > most_explained) {
            most_explained = own;
            best = delay;
        }
    return best;
}

Flaws flaws_of_masks(const Registry& registry, const Measurements& given) {
    const Series b = total_of(given.b);
    const std::vector<Series> tiles = readings_of_tiles(given, b.size() < 200 ? 2 : 4);
    if (const int delay = delay_of(b, tiles); delay != 0)
        return {.delay = delay,
                .findings = {
                    {{"delay",
                      fmt::format(
                          "each reading fits the pattern {} {} its own, as if the detector were {}",
                          std::abs(delay), delay > 0 ? "before" : "after",
                          delay > 0 ? "late" : "early")},
                     "they are moved to those",
                     "shift the readings against the patterns"}}};
    const Span layout = span_of(tiles);
    const Flaws flaws = slow_flaws(agreements_of(layout.rest_of(b), b, layout));
    // Patterns that sweep the scene read its shading as a drift.
    return flaws.findings.empty() || are_random(registry, balanced(given, true).measurements)
               ? flaws
               : Flaws();
}

/// A few ordered patterns hold most of a scene, so sizes count only up to the usual one.
Flaws flaws_of_rows(const Measurements& given) {
    Series b = total_of(given.b, given.rows.size() / most_to_inspect + 1);
    if (b.size() == given.rows.size() && given.rows[0] == 0 && b[1] > 0) {
        const auto [least, most] = std::ranges::minmax(std::span(b).subspan(2));
        if (b[1] > 2 * std::max({most, -least, std::abs(b[0])}))
            return {.findings = {
                        {{"delay", "the second reading is by far the largest, as that of the "
                                   "constant pattern should be"},
                         "",
                         "if the detector is late by one pattern, import them with `skip=1`"}}};
    }
    Series sizes;
    double largest = 0;
    for (std::size_t i = 0; i < b.size(); i += b.size() / 256 + 1)
        largest = std::max(largest, sizes.emplace_back(std::abs(b[i])));
    const double bound = 3 * modelling::median_of(sizes);
    if (bound < 1e-6 * largest) // That is rounding.
        return {};
    for (double& value : b)
        value = std::clamp(value, -bound, bound);
    return slow_flaws(agreements_of(b));
}

} // namespace

bool can_inspect(const Measurements& given) {
    return given.frequencies.empty() && given.haar.empty() && !has_gaps(given) &&
           given.b.shape()[0] >= fewest_to_inspect;
}

Flaws flaws_in(const Registry& registry, const Measurements& given) {
    if (!can_inspect(given))
        return {};
    return given.rows.empty() ? flaws_of_masks(registry, given) : flaws_of_rows(given);
}

Flaws flaws_in(const Registry& registry, const Measurements& given, const Array& x) {
    if (!can_inspect(given))
        return {};
    const Series b = total_of(given.b);
    Series rest = total_of(modelling::apply(registry, pattern_of(given), x));
    std::ranges::transform(b, rest, rest.begin(), std::minus());
    if (!given.rows.empty())
        return slow_flaws(agreements_of(rest));
    const Span mean = span_of(readings_of_tiles(given, 1));
    const Flaws flaws = slow_flaws(agreements_of(mean.rest_of(rest), b, mean));
    return flaws.findings.empty() || are_random(registry, balanced(given, true).measurements)
               ? flaws
               : Flaws();
}

} // namespace proxkit::imaging

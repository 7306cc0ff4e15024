#include "readings.hpp"

#include "orders.hpp"
#include "pairs.hpp"
#include "patterns.hpp"
#include "plausibility.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <unordered_map>

namespace proxkit::imaging {
namespace {

using Patterns = Conventions::Patterns;
using First = Conventions::First;

std::vector<Shot> shots_of(const ReadingTable& readings, const Conventions& conventions,
                           const Notify& notify) {
    std::vector<Shot> shots;
    std::vector<std::size_t> rows = indices_in(conventions.rows, "`rows`", conventions);
    if (conventions.full_table) {
        for (std::size_t i = 0; i < readings.count && conventions.rows.empty(); ++i)
            if (!readings.is_zero(i))
                rows.push_back(i);
        for (const std::size_t row : rows)
            shots.push_back({row, row});
        return shots;
    }
    const std::size_t absent = conventions.first == First::missing ? 1 : 0;
    if (rows.empty()) {
        const std::size_t pixels = conventions.shape.size();
        if (readings.count + absent > pixels)
            throw Error(
                fmt::format("there are {} readings, and a {} image has {} patterns{}; check "
                            "`shape` and `pairs`, or list repeated patterns in `rows`",
                            readings.count, conventions.shape.text(), pixels - absent,
                            absent > 0 ? " after the first" : ""));
        rows.resize(readings.count);
        std::iota(rows.begin(), rows.end(), absent);
    } else if (absent > 0 && (rows.size() == readings.count + 1 ||
                              (rows.size() > readings.count && rows[0] == 0))) {
        rows.erase(rows.begin());
    }
    if (rows.size() != readings.count) {
        const std::string counts =
            fmt::format("`rows` has {} entries, and there are {} {}", conventions.rows.size(),
                        readings.count, readings.sides == 2 ? "pairs of readings" : "readings");
        if (rows.size() < readings.count)
            throw Error(counts + "; each needs an entry");
        notify(counts + "; they are taken as the first of the list, with none lost between them");
    }
    for (std::size_t i = 0; i < readings.count; ++i)
        shots.push_back({i, rows[i]});
    return shots;
}

/// A row of channels for each distinct pattern, in the instrument's units.
struct Coefficients {
    std::vector<std::size_t> patterns;
    std::vector<double> values, variances;
};

/// A pair gives its difference, and a repeated pattern its average.
Coefficients averaged(const ReadingTable& readings, const std::vector<Shot>& shots,
                      const Pairs& pairs) {
    Coefficients found;
    std::unordered_map<std::size_t, std::size_t> places;
    std::vector<double> repeats;
    for (const auto& [entry, pattern] : shots) {
        const auto [place, is_new] = places.try_emplace(pattern, repeats.size());
        if (is_new) {
            found.patterns.push_back(pattern);
            found.values.resize(found.values.size() + readings.channels);
            found.variances.resize(found.values.size());
            repeats.push_back(0);
        }
        ++repeats[place->second];
        for (std::size_t k = 0; k < readings.channels; ++k) {
            found.values[place->second * readings.channels + k] += pairs.signal(entry, k);
            found.variances[place->second * readings.channels + k] += pairs.variance(entry, k);
        }
    }
    for (std::size_t i = 0; i < found.values.size(); ++i) {
        found.values[i] /= repeats[i / readings.channels];
        found.variances[i] /= std::pow(repeats[i / readings.channels], 2);
    }
    return found;
}

/// The constant pattern's reading, as far as --mean or the other readings tell it. The two sides of
/// a pair add up to it, and a 0/1 pattern passes half of it on average.
std::vector<double> total_light(const ReadingTable& readings, const std::vector<Shot>& shots,
                                const Conventions& conventions, const Notify& notify) {
    std::vector<double> total(readings.channels);
    const auto pixels = static_cast<double>(conventions.shape.size());
    const double gain = conventions.orthonormal ? std::sqrt(pixels) : pixels;
    if (const Array& mean = conventions.mean; !mean.empty()) {
        if (mean.size() != 1 && mean.size() != total.size())
            throw Error(fmt::format("`mean` has {} numbers, and must have one, or one for each of "
                                    "the {} channels",
                                    mean.size(), total.size()));
        for (std::size_t k = 0; k < total.size(); ++k) {
            total[k] = gain * mean[k % mean.size()];
            if (!std::isfinite(total[k]))
                throw Error(fmt::format("`mean` holds {}, and must be finite", total[k]));
        }
        return total;
    }
    if (conventions.patterns == Patterns::signs || !std::has_single_bit(conventions.shape.size()))
        return {};
    for (const Shot& shot : shots)
        for (std::size_t k = 0; k < total.size(); ++k)
            total[k] +=
                (readings.at(shot.entry, 0, k) + readings.at(shot.entry, readings.sides - 1, k)) /
                static_cast<double>(shots.size());
    notify(fmt::format("the image's mean is taken from the other readings{}; `mean` sets it",
                       total.size() == 1 ? fmt::format(", as {:.6g}", total[0] / gain) : ""));
    return total;
}

/// A 0/1 pattern is (1 + h)/2, so h·x is twice its reading less the constant pattern's.
void to_signs(Coefficients& found, std::size_t channels) {
    const auto constant = std::ranges::find(found.patterns, 0) - found.patterns.begin();
    const auto first = found.values.begin() + constant * static_cast<std::ptrdiff_t>(channels);
    const std::vector<double> total(first, first + static_cast<std::ptrdiff_t>(channels));
    for (std::size_t i = 0; i < found.values.size(); ++i)
        found.values[i] = 2 * found.values[i] - total[i % channels];
}

Measurements import_walsh(const Array& values, const Conventions& conventions,
                          const Remarks& remarks) {
    const Notify& notify = remarks.notify;
    check_shape(conventions);
    const ReadingTable readings(values, conventions);
    const Array perm = pixel_order(conventions);
    std::vector<Shot> shots = shots_of(readings, conventions, notify);
    if (conventions.first != First::keep || !conventions.mean.empty())
        std::erase_if(shots, [](const Shot& shot) { return shot.pattern == 0; });
    readings.drop_lost(shots, notify);
    if (readings.channels > readings.count)
        remarks.doubt(
            {"axes",
             fmt::format("taken as {} readings of {} channels; if the file has a row for each "
                         "channel, give `transpose`",
                         readings.count, readings.channels)});

    const Pairs pairs(readings,
                      std::has_single_bit(conventions.shape.size()) ? shots : std::vector<Shot>(),
                      conventions.mends, remarks);
    Coefficients found = averaged(readings, shots, pairs);
    doubt_first_reading(readings, shots, conventions, remarks);
    if (const std::size_t repeats = shots.size() - found.patterns.size(); repeats > 0)
        notify(fmt::format("{} of the readings repeat a pattern, and are averaged in", repeats));
    if (std::ranges::count(found.patterns, 0) == 0) {
        if (conventions.first == First::keep && conventions.mean.empty() &&
            conventions.index_base == 0 && !conventions.rows.empty())
            remarks.doubt(
                {"index-base", "`rows` lacks pattern 0; if it counts from 1, give `index-base=1`"});
        const std::vector<double> total = total_light(readings, shots, conventions, notify);
        found.values.insert(found.values.begin(), total.begin(), total.end());
        found.variances.insert(found.variances.begin(), total.size(), 0);
        if (total.empty())
            notify("no reading tells the image's mean; `mean` gives it");
        else
            found.patterns.insert(found.patterns.begin(), 0);
    }
    if (readings.sides == 2 && readings.channels == 1 && found.patterns.front() == 0 &&
        found.values.front() < 0)
        remarks.doubt(
            {"pairs",
             "the image's mean is negative; the positive reading of a pair must come first"});
    if (conventions.patterns == Patterns::binary)
        to_signs(found, readings.channels);

    const std::vector<std::size_t> natural = natural_rows(found.patterns, conventions);
    doubt_rows(natural, conventions, remarks);
    std::vector<double> rows;
    for (const std::size_t row : natural) {
        // A row's block of H is the highest binary digit in which it differs from the pixel count.
        const auto length = static_cast<double>(std::bit_floor(conventions.shape.size() ^ row));
        for (std::size_t k = 0; k < readings.channels && !conventions.orthonormal; ++k) {
            found.values[rows.size() * readings.channels + k] /= std::sqrt(length);
            found.variances[rows.size() * readings.channels + k] /= length;
        }
        rows.push_back(static_cast<double>(row));
    }
    const Shape shape = readings.shape_for(rows.size());
    return {.b = {shape, std::move(found.values)},
            .rows = Array(rows),
            .perm = perm,
            .shape = conventions.shape,
            .variance = pairs.are_counts() ? Array(shape, std::move(found.variances)) : Array()};
}

} // namespace

Measurements import_readings(const Array& readings, const Conventions& conventions,
                             const Remarks& remarks) {
    return import_channels(readings, conventions, remarks, import_walsh);
}

} // namespace proxkit::imaging

#include "pairs.hpp"

#include "single_pixel/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

constexpr std::size_t fewest_pairs = 32;

/// Whole numbers may be a simulation's or a converter's. A count's variance is also its mean.
bool scatter_as_counts(const ReadingTable& readings, const std::vector<Shot>& shots,
                       const Series& sums) {
    double counts = 0, scatter = 0;
    for (std::size_t i = 0; i < shots.size(); ++i) {
        for (std::size_t k = 0; k < 2 * readings.channels; ++k) {
            const double count = readings.raw(shots[i].entry, k % 2, k / 2);
            if (count < 0 || count != std::floor(count))
                return false;
            counts += count;
        }
        scatter += i > 0 ? std::pow(sums[i] - sums[i - 1], 2) / 2 : 0;
    }
    return scatter > counts / 2;
}

/// The slow part of the sums over its first value; empty if chance could explain it, or it is
/// slight.
Series drift_of(const Series& sums) {
    constexpr double beyond_chance = 5, slight = 0.01;
    Span level, slow;
    level.add(Series(sums.size(), 1));
    for (std::size_t degree = 0; degree <= slow_changes; ++degree) {
        Series change(sums.size());
        for (std::size_t i = 0; i < change.size(); ++i)
            change[i] = slow_changes_at(i, change.size()).at(degree);
        slow.add(change);
    }
    Series lamp = slow.rest_of(sums);
    std::ranges::transform(sums, lamp, lamp.begin(), std::minus());
    const auto [least, most] = std::ranges::minmax(lamp);
    const Series swing = level.rest_of(sums), slow_swing = level.rest_of(lamp);
    Agreement agreement;
    for (std::size_t i = 0; i < sums.size(); ++i)
        agreement.add(swing[i], slow_swing[i]);
    if (least <= 0 || most - least < slight * most || agreement.value() < beyond_chance)
        return {};
    for (const double first = lamp.front(); double& gain : lamp)
        gain /= first;
    return lamp;
}

} // namespace

Pairs::Pairs(const ReadingTable& readings, const std::vector<Shot>& shots, bool mends,
             const Remarks& remarks)
    : readings_(readings) {
    if (readings.sides != 2 || shots.size() < fewest_pairs)
        return;
    Series sums(shots.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
        for (std::size_t k = 0; k < 2 * readings.channels; ++k)
            sums[i] += readings.at(shots[i].entry, k % 2, k / 2);
    sums[0] = sums[1]; // The constant pattern often saturates the detector.
    are_counts_ = scatter_as_counts(readings, shots, sums);
    const Series drift = drift_of(sums);
    if (drift.empty())
        return;
    const auto [least, most] = std::ranges::minmax(drift);
    remarks.doubt(
        {"drift",
         fmt::format("the sums of the pairs drift by {:.2g}%, as they do when the lamp fades{}",
                     100 * (most - least),
                     mends ? ", so the readings are divided by that; `no-mend` switches that off"
                           : "; divide the readings by that")});
    lamp_.assign(mends ? readings.count : 0, 1);
    for (std::size_t i = 0; i < shots.size() && mends; ++i)
        lamp_[shots[i].entry] = drift[i];
}

double Pairs::signal(std::size_t entry, std::size_t channel) const {
    return readings_.signal(entry, channel) / lamp(entry);
}

double Pairs::variance(std::size_t entry, std::size_t channel) const {
    return are_counts_ ? (readings_.raw(entry, 0, channel) + readings_.raw(entry, 1, channel)) /
                             std::pow(lamp(entry), 2)
                       : 0;
}

} // namespace proxkit::imaging

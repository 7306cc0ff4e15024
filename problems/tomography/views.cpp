// Flaws of whole views. Each view sees the whole object, with air on both sides of it.

#include "fitting/fit.hpp"
#include "flaws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::tomography {
namespace {

/// For each view, the mean of these cells in all rows.
std::vector<double> means_of(const Sinogram& data, std::size_t first, std::size_t count) {
    const std::size_t views = data.views(), cells = data.cells();
    std::vector<double> means(views);
    for (std::size_t line = 0; line < data.rows() * views; ++line) {
        double sum = 0;
        for (std::size_t i = line * cells + first; i < line * cells + first + count; ++i)
            sum += data.b[i];
        means[line % views] += sum / static_cast<double>(count * data.rows());
    }
    return means;
}

std::vector<double> differences(std::vector<double> a, const std::vector<double>& b) {
    std::ranges::transform(a, b, a.begin(), std::minus());
    return a;
}

std::vector<double> about_median(std::vector<double> values) {
    const double middle = modelling::median_of(values);
    for (double& value : values)
        value -= middle;
    return values;
}

/// The outermost cells at both ends of the detector.
struct Rims {
    Rims(const Sinogram& data, const Levels& levels) {
        const std::size_t cells = data.cells(), width = std::max<std::size_t>(cells / 40, 2);
        const std::vector<double> left = means_of(data, 0, width),
                                  right = means_of(data, cells - width, width);
        noise = levels.noise / std::sqrt(static_cast<double>(width * data.rows()));
        const double slack = std::max(3 * noise, 0.01 * levels.contrast);
        const auto stays_flat = [&](const std::vector<double>& a, const std::vector<double>& b) {
            return robust_size(about_median(differences(a, b))) < slack;
        };
        const auto is_flat = [&](const std::vector<double>& a, const std::vector<double>& b) {
            return std::abs(modelling::median_of(differences(a, b))) < 0.02 * levels.contrast;
        };
        const auto holds = [&](const auto& test) {
            return test(left, right) && test(left, means_of(data, width, width)) &&
                   test(right, means_of(data, cells - 2 * width, width));
        };
        // Where the object comes close to them, they may still move as the whole view does.
        move_as_air = holds(stays_flat) ||
                      (stays_flat(left, right) && stays_flat(left, means_of(data, 0, cells)));
        are_air = move_as_air && holds(is_flat);
        for (std::size_t k = 0; k < left.size(); ++k) // An object may touch one of them.
            level.push_back(std::abs(left[k] - right[k]) > 3 * slack ? std::min(left[k], right[k])
                                                                     : (left[k] + right[k]) / 2);
    }

    std::vector<double> level;
    double noise;
    /// Whether they rise and fall together and evenly; and whether they are level too, which the
    /// cells' gains can hide.
    bool move_as_air, are_air;
};

/// An object that is wider than the detector may darken some views too, but not all at once.
std::vector<std::size_t> blocked_views(const Sinogram& data, const Levels& levels) {
    constexpr double beyond_chance = 8, least_share = 0.1, sudden = 0.3;
    const std::vector<double> means = means_of(data, 0, data.cells()), excess = about_median(means);
    const double usual = std::abs(modelling::median_of(means)),
                 limit = std::max(
                     {beyond_chance * robust_size(excess), least_share * usual, 2 * levels.noise});
    const bool is_all_in_view = Rims(data, levels).are_air;
    std::vector<std::size_t> found;
    for (std::size_t first = 0, end = 0; first < excess.size(); first = std::max(end, first + 1)) {
        double height = 0, step = 0;
        for (end = first; end < excess.size() && std::abs(excess[end]) > limit; ++end)
            height = std::max(height, std::abs(excess[end]));
        for (std::size_t k = std::max<std::size_t>(first, 1); k <= end && k < excess.size(); ++k)
            step = std::max(step, std::abs(excess[k] - excess[k - 1]));
        const bool is_dark = excess[first] > 0, is_empty = height > 0.9 * usual;
        if (is_dark ? is_all_in_view || step > sudden * height : is_empty && step > sudden * height)
            for (std::size_t k = first; k < end; ++k)
                found.push_back(k);
    }
    return found;
}

void mend_beam(const Setup& setup, Sinogram& data) {
    const Levels levels(data);
    const Rims rims(data, levels);
    const double swing = robust_size(about_median(rims.level)),
                 offset = modelling::median_of(rims.level);
    const bool drifts =
                   rims.move_as_air && swing > std::max(3 * rims.noise, 0.01 * levels.contrast),
               is_off =
                   rims.are_air && std::abs(offset) > std::max(rims.noise, 0.04 * levels.contrast);
    if (!drifts && !is_off)
        return;
    const auto [least, most] = std::ranges::minmax(rims.level);
    if (fitting::doubt_and_mend(
            setup,
            {"drift",
             fmt::format("the air beside the object reads from {:.2g} to {:.2g}, and not 0: "
                         "the beam has changed since the flat field",
                         least, most)},
            "that is taken off each view", "take that off each view"))
        data.subtract([&](std::size_t i) { return rims.level[i / data.cells() % data.views()]; });
}

} // namespace

void mend_views(const Setup& setup, Sinogram& data) {
    constexpr std::size_t fewest_views = 8, fewest_cells = 16;
    if (data.views() < fewest_views || data.cells() < fewest_cells)
        return;
    if (const std::vector<std::size_t> blocked = blocked_views(data, Levels(data));
        !blocked.empty() &&
        fitting::doubt_and_mend(
            setup,
            {"bad-views", named("view", blocked) + " let far more or less through than the others"},
            "they are left out", "leave them out with `missing`"))
        data.leave_out([&](std::size_t i) {
            return std::ranges::binary_search(blocked, i / data.cells() % data.views());
        });
    mend_beam(setup, data);
}

} // namespace proxkit::tomography

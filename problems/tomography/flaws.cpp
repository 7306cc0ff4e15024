#include "flaws.hpp"

#include "fitting/fit.hpp"
#include "restoration/statistics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace proxkit::tomography {
namespace {

/// How far a reading is outside the range of its neighbours in the view. The nearest ones are
/// passed over, since a photon may light two cells.
double spike_at(const Array& b, std::size_t i, std::size_t cells) {
    const std::size_t cell = i % cells;
    const auto beside = [&](std::size_t way, bool to_left) {
        return (to_left ? cell >= way : cell + way >= cells) ? b[i - way] : b[i + way];
    };
    const auto [low, high] =
        std::minmax({beside(3, true), beside(2, true), beside(2, false), beside(3, false)});
    return b[i] - std::clamp(b[i], low, high);
}

/// The noise around a reading, which grows with the attenuation. `other` is the same cell in the
/// next view.
double noise_near(const Array& b, std::size_t i, std::size_t other, std::size_t cells) {
    constexpr std::size_t reach = 16;
    const std::size_t cell = i % cells;
    std::vector<double> details;
    for (std::size_t k = std::max(cell, reach) - reach; k + 1 < std::min(cells, cell + reach); ++k)
        details.push_back((b[i - cell + k + 1] - b[i - cell + k] - b[other - cell + k + 1] +
                           b[other - cell + k]) /
                          2);
    std::ranges::transform(details, details.begin(), [](double d) { return std::abs(d); });
    return quantile(details, 0.68);
}

/// A small pore makes a spike too, but the next views have one nearby. Grains make so many dark
/// ones that those count only if they are far darker than all of the next views.
std::vector<std::size_t> zingers_in(const Geometry& g, const Array& b, double least) {
    constexpr double beyond_noise = 8, echo = 0.25;
    const std::size_t views = g.views(), cells = g.cells;
    std::vector<std::size_t> found;
    for (std::size_t line = 0; line < b.size(); line += cells)
        for (std::size_t i = line; i < line + cells; ++i) {
            if (std::abs(b[i] - b[i < line + 2 ? i + 2 : i - 2]) <= least)
                continue;
            const double spike = spike_at(b, i, cells);
            const std::size_t view = line / cells % views, cell = i - line,
                              before = view > 0 ? view - 1 : 1,
                              after = view + 1 < views ? view + 1 : view - 1;
            const auto start_of = [&](std::size_t other) { return line + (other - view) * cells; };
            const auto is_beyond_all_of = [&](std::size_t other) {
                for (std::size_t k = start_of(other); k < start_of(other) + cells; ++k)
                    if (spike > 0 ? b[i] <= 2 * b[k] : b[i] >= b[k] - least)
                        return false;
                return true;
            };
            const auto is_echoed_in = [&](std::size_t other) {
                const double turned = std::min(std::abs(g.angles[view] - g.angles[other]), 2.0);
                const auto reach =
                    1 + static_cast<std::size_t>(turned * static_cast<double>(cells));
                for (std::size_t k = std::max(cell, reach) - reach; k <= cell + reach && k < cells;
                     ++k)
                    if (spike_at(b, start_of(other) + k, cells) / spike > echo)
                        return true;
                return false;
            };
            const auto is_dip_beside = [&](std::size_t other) {
                return spike < 0 && b[i] < b[start_of(other) + cell] - least &&
                       !is_echoed_in(other);
            };
            if (std::abs(spike) > least &&
                (is_beyond_all_of(before) || is_beyond_all_of(after) ||
                 (is_dip_beside(before) && is_dip_beside(after))) &&
                std::abs(spike) > beyond_noise * noise_near(b, i, start_of(after) + cell, cells))
                found.push_back(i);
        }
    return found;
}

} // namespace

Levels::Levels(const Sinogram& data) : contrast(modelling::contrast_of(data.b)) {
    const Array middle = data.row(data.rows() / 2).b;
    noise = modelling::statistics_of(middle, middle.shape()).noise;
}

void mend_zingers(const Setup& setup, const Geometry& geometry, Sinogram& data) {
    constexpr double beyond_noise = 8, least_share = 0.2;
    if (data.views() < 3 || data.cells() < 12)
        return;
    const Levels levels(data);
    const std::vector<std::size_t> found = zingers_in(
        geometry, data.b, std::max(beyond_noise * levels.noise, least_share * levels.contrast));
    if (!found.empty() &&
        fitting::doubt_and_mend(
            setup,
            {"zingers",
             fmt::format("readings stand far out from all around them, {} in all", found.size())},
            "they are left out", "`fit=robust` would discount them"))
        data.leave_out([&](std::size_t i) { return std::ranges::binary_search(found, i); });
}

/// Means over some cells and views are held against 0, which noise and stripes hardly move.
void doubt_sign(const Setup& setup, const Sinogram& data) {
    constexpr std::size_t run = 8;
    constexpr double least_share = 0.05;
    if (setup.flag("signed") || data.cells() < run)
        return;
    const Levels levels(data);
    const double limit = std::max(2 * levels.noise, 0.1 * levels.contrast);
    double below = 0, all = 0;
    for (std::size_t first = 0; first + run <= data.b.size(); first += run) {
        double mean = 0;
        for (std::size_t i = first; i < first + run; ++i)
            mean += data.b[i] / run;
        below += mean < -limit ? -mean : 0;
        all += std::abs(mean);
    }
    if (below > least_share * all)
        setup.doubt({"negative",
                     fmt::format("{:.0f}% of the sinogram's weight is below 0, which no x ≥ 0 can "
                                 "give. If x may be negative, as a phase or a difference may, give "
                                 "`signed`",
                                 100 * below / all)});
}

double quantile(std::span<double> values, double share) {
    const auto at =
        values.begin() +
        static_cast<std::ptrdiff_t>(std::round(share * static_cast<double>(values.size() - 1)));
    std::ranges::nth_element(values, at);
    return *at;
}

double robust_size(std::vector<double> values) {
    for (double& value : values)
        value = std::abs(value);
    return modelling::median_of(std::move(values)) / modelling::median_of_normal_magnitude;
}

std::string named(const std::string& kind, const std::vector<std::size_t>& numbers) {
    constexpr std::size_t most = 8;
    return fmt::format("{}{} {}{}, counted from 0,", kind, numbers.size() > 1 ? "s" : "",
                       fmt::join(std::span(numbers).first(std::min(numbers.size(), most)), ", "),
                       numbers.size() > most ? fmt::format(" and {} more", numbers.size() - most)
                                             : "");
}

} // namespace proxkit::tomography

// The object's shadow moves from view to view, and a flaw of the detector stays. So the median step
// from each cell to the next, over all views, is that of the flaws and of a smooth rest.

#include "coverage.hpp"
#include "fitting/fit.hpp"
#include "flaws.hpp"

#include <proxkit/parallel.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::tomography {
namespace {

using Profile = std::vector<double>;

/// One row of the detector.
struct Slice {
    const Array& b;
    std::size_t start, views, cells;

    [[nodiscard]] double at(std::size_t view, std::size_t cell) const {
        return b[start + view * cells + cell];
    }

    /// Entry k is the median step from cell k − 1 to k, in these views or an even sample of them.
    [[nodiscard]] Profile steps(std::size_t first, std::size_t end) const {
        constexpr std::size_t enough = 128;
        Profile medians(cells), column(std::min(end - first, enough));
        for (std::size_t cell = 1; cell < cells; ++cell) {
            for (std::size_t k = 0; k < column.size(); ++k) {
                const std::size_t view = first + k * (end - first) / column.size();
                column[k] = at(view, cell) - at(view, cell - 1);
            }
            medians[cell] = quantile(column, 0.5);
        }
        return medians;
    }

    [[nodiscard]] Profile means() const {
        Profile sums(cells);
        for (std::size_t view = 0; view < views; ++view)
            for (std::size_t cell = 0; cell < cells; ++cell)
                sums[cell] += at(view, cell) / static_cast<double>(views);
        return sums;
    }

    /// Whether nearly all views have some of that step into a cell.
    [[nodiscard]] bool always_steps(std::size_t cell, double usual, double jump) const {
        std::size_t without = 0;
        for (std::size_t view = 0; view < views; ++view)
            without += (at(view, cell) - at(view, cell - 1) - usual) / jump < -0.7 ? 1 : 0;
        return 6 * without < views;
    }

    [[nodiscard]] bool is_constant(std::size_t cell) const {
        for (std::size_t view = 1; view < views; ++view)
            if (at(view, cell) != at(0, cell))
                return false;
        return true;
    }
};

Profile summed(Profile steps) {
    std::partial_sum(steps.begin(), steps.end(), steps.begin());
    return steps;
}

/// Fourth differences, which leave white noise at its size and a smooth profile at nothing.
Profile roughness(const Profile& p) {
    Profile rough(p.size());
    for (std::size_t k = 2; k + 2 < p.size(); ++k)
        rough[k] = (p[k - 2] - 4 * p[k - 1] + 6 * p[k] - 4 * p[k + 1] + p[k + 2]) / std::sqrt(70.0);
    return rough;
}

/// From 1 for profiles that are equal in most cells to 0 for unrelated ones.
double likeness(const Profile& a, const Profile& b) {
    Profile sum(a.size()), difference(a.size());
    std::ranges::transform(a, b, sum.begin(), std::plus());
    std::ranges::transform(a, b, difference.begin(), std::minus());
    const double alike = std::pow(robust_size(sum), 2),
                 unlike = std::pow(robust_size(difference), 2);
    return (alike - unlike) / modelling::or_one(alike + unlike);
}

/// A run lies between a jump and one back, or the detector's end. Those are taken out of `steps`.
std::vector<Stripes::Run> runs_in(const Slice& slice, Profile& steps, Profile& jumps,
                                  const Levels& levels) {
    constexpr double beyond_chance = 10, least_share = 0.04;
    constexpr std::size_t reach = 4;
    const std::size_t cells = slice.cells, widest = std::max<std::size_t>(3, cells / 40);
    jumps.resize(cells + 1);
    for (std::size_t k = 1; k < cells; ++k) {
        const std::size_t own = std::min({reach, k - 1, cells - 1 - k}),
                          first = own > 1 ? k - own
                                          : std::clamp(k, reach + 1, cells - 1 - reach) - reach;
        Profile around(&steps[first], &steps[first] + 2 * (own > 1 ? own : reach) + 1);
        jumps[k] = steps[k] - quantile(around, 0.5);
    }
    const double limit = std::max({beyond_chance * robust_size(roughness(summed(steps))),
                                   levels.noise, least_share * levels.contrast});
    std::vector<Stripes::Run> runs;
    for (std::size_t first = 0; first < cells; ++first)
        for (std::size_t end = first + 1; end <= std::min(first + widest, cells); ++end) {
            const double in = first > 0 ? jumps[first] : -jumps[end],
                         out = end < cells ? -jumps[end] : in;
            // With no noise, the air at an end is constant too.
            const bool is_air =
                (first == 0 || end == cells) && std::abs(slice.at(0, first)) <= limit;
            const bool is_stuck = !is_air && std::abs(in) > limit && slice.is_constant(first) &&
                                  !slice.is_constant(first > 0 ? first - 1 : end) &&
                                  !slice.is_constant(end < cells ? end : first - 1);
            // At an end, one jump alone is more likely the object's edge.
            if (std::min(std::abs(in), std::abs(out)) <= limit || out / in < 0.5 || out / in > 2 ||
                !(is_stuck || (first > 0 && end < cells &&
                               slice.always_steps(first, steps[first], jumps[first]) &&
                               slice.always_steps(end, steps[end], jumps[end]))))
                continue;
            runs.push_back({first, end, (in + out) / 2, is_stuck});
            steps[first] -= jumps[first];
            steps[std::min(end, cells - 1)] -= jumps[end];
            first = end;
            break;
        }
    return runs;
}

/// The profile less a parabola through the cells around each. The window narrows at a kink of the
/// object's own, where no parabola fits.
Profile gains_in(const Profile& p) {
    const auto cells = static_cast<std::ptrdiff_t>(p.size());
    struct Fit {
        double miss_at_cell, size;
    };
    const auto fitted = [&](std::ptrdiff_t cell, std::ptrdiff_t half) {
        const std::ptrdiff_t middle = std::clamp(cell, half, cells - 1 - half);
        const auto count = static_cast<double>(2 * half + 1), spread = (count * count - 1) / 12;
        const auto bases = [&](std::ptrdiff_t k) {
            const auto t = static_cast<double>(k - middle);
            return std::array{1.0, t, t * t - spread};
        };
        const auto value = [&](std::ptrdiff_t k) { return p.data()[k] - p.data()[cell]; };
        std::array<double, 3> products{}, squares{};
        double energy = 0, miss = 0;
        for (std::ptrdiff_t k = middle - half; k <= middle + half; ++k) {
            energy += value(k) * value(k);
            for (std::size_t j = 0; j < 3; ++j) {
                products[j] += bases(k)[j] * value(k);
                squares[j] += bases(k)[j] * bases(k)[j];
            }
        }
        for (std::size_t j = 0; j < 3; ++j) {
            miss -= products[j] / squares[j] * bases(cell)[j];
            energy -= products[j] * products[j] / squares[j];
        }
        return Fit{miss, std::sqrt(std::max(energy, 0.0) / (count - 3))};
    };
    constexpr std::ptrdiff_t narrowest = 2;
    constexpr double kink = 2;
    const std::ptrdiff_t widest = std::max<std::ptrdiff_t>(7, cells / 20);
    Profile sizes, gains;
    for (std::ptrdiff_t cell = 0; cell < cells; ++cell)
        sizes.push_back(fitted(cell, widest).size);
    const double limit = kink * quantile(sizes, 0.4);
    for (std::ptrdiff_t cell = 0; cell < cells; ++cell) {
        std::ptrdiff_t half = widest;
        while (half > narrowest && fitted(cell, half).size > limit)
            half = std::max(narrowest, half * 3 / 4);
        gains.push_back(std::clamp(fitted(cell, half).miss_at_cell, -2 * limit, 2 * limit));
    }
    return gains;
}

double mirror_of(const Geometry& g, std::size_t cell) {
    return 2 * g.center - static_cast<double>(cell);
}

bool is_mirrored(const Geometry& g, const Stripes::Run& run, const Profile& jumps) {
    constexpr double echo = 0.2, near = 2;
    const auto has_jump = [&](std::size_t edge, double sign) {
        for (std::size_t k = 0; k < jumps.size(); ++k)
            if (std::abs(static_cast<double>(k) - 1 - mirror_of(g, edge)) <= near &&
                sign * jumps[k] / run.offset > echo)
                return true;
        return false;
    };
    return !run.is_stuck && has_jump(run.end, 1) && has_jump(run.first, -1);
}

bool has_uneven_gains(const Geometry& g, const Stripes::Row& row, const Levels& levels) {
    constexpr double least_share = 0.004;
    const Profile rough = roughness(row.profile);
    Profile own, mirrored;
    for (std::size_t cell = 0; cell < g.cells; ++cell)
        if (const double other = std::round(mirror_of(g, cell));
            other >= 0 && other < static_cast<double>(g.cells)) {
            own.push_back(rough[cell]);
            mirrored.push_back(rough[static_cast<std::size_t>(other)]);
        }
    // Gains differ at the ends too, where rings in the object hardly reach.
    const std::size_t rim = std::max<std::size_t>(g.cells / 12, 6);
    Profile ends(rough.begin() + 2, rough.begin() + static_cast<std::ptrdiff_t>(rim));
    ends.insert(ends.end(), rough.end() - static_cast<std::ptrdiff_t>(rim), rough.end() - 2);
    // On a small detector those differences reach the object's edge, but the outermost steps do
    // not.
    Profile outermost;
    for (std::size_t k = 0; k < 3; ++k)
        for (const std::size_t cell : {k, g.cells - 2 - k})
            outermost.push_back(row.profile[cell + 1] - row.profile[cell]);
    if (std::min(robust_size(ends), 2 * robust_size(outermost)) < robust_size(rough) / 3)
        return false;
    // Chance makes n cells alike by about 2.5/√n.
    const double telling = std::clamp(8 / std::sqrt(static_cast<double>(g.cells)), 0.3, 0.85);
    return robust_size(rough) > std::max(least_share * levels.contrast, levels.noise / 20) &&
           likeness(roughness(row.early), roughness(row.late)) > telling &&
           likeness(own, mirrored) < std::max(telling, 0.6);
}

void even_out(const Setup& setup, const Geometry& geometry, Sinogram& data) {
    const std::size_t views = data.views(), cells = data.cells();
    std::vector<Profile> gains(data.rows());
    parallel_for(gains.size(), [&](std::size_t k) { // Summed medians would wander.
        gains[k] = gains_in(Slice{data.b, k * views * cells, views, cells}.means());
    });
    const double size = robust_size(gains[gains.size() / 2]);
    if (!fitting::doubt_and_mend(
            setup,
            {"stripes", fmt::format("the cells' gains differ, by about {:.2g} in the line "
                                    "integrals, which would make rings",
                                    size)},
            "they are evened out", "renew the flat field"))
        return;
    const auto gain = [&](std::size_t i) { return gains[i / (views * cells)][i % cells]; };
    data.subtract(gain);
    if (geometry.is_cone || setup.flag("signed")) // A row of a cone is no slice.
        return;
    const Registry registry = setup.registry().with({}); // No time limit may change the data.
    for (std::size_t k = 0; k < gains.size(); ++k)
        gains[k] = broad_stripes(registry, geometry.flat(), data.row(k), size);
    data.subtract(gain);
}

} // namespace

Stripes::Stripes(const Geometry& geometry, const Sinogram& data) : levels_(data) {
    constexpr std::size_t fewest_views = 16, fewest_cells = 24;
    const std::size_t views = data.views(), cells = data.cells();
    if (views < fewest_views || cells < fewest_cells)
        return;
    // Over a short arc the shadow hardly moves, and only a stuck cell can be told from it.
    const auto [least, most] = std::ranges::minmax(geometry.angles);
    const bool moves = most - least > turn / 3;
    rows_.resize(data.rows());
    parallel_for(rows_.size(), [&](std::size_t k) {
        const Slice slice{data.b, k * views * cells, views, cells};
        Profile steps = slice.steps(0, views);
        Row& row = rows_[k];
        row.runs = runs_in(slice, steps, row.jumps, levels_);
        std::erase_if(row.runs, [&](const Run& run) { return !moves && !run.is_stuck; });
        if (!moves)
            return;
        row.profile = summed(steps);
        row.early = summed(slice.steps(0, views / 2));
        row.late = summed(slice.steps(views / 2, views));
    });
}

Array Stripes::without_dead_cells(const Sinogram& data) const {
    std::vector<bool> is_dead(data.rows() * data.cells());
    for (std::size_t k = 0; k < rows_.size(); ++k)
        for (const Run& run : rows_[k].runs)
            for (std::size_t cell = run.first; cell < run.end; ++cell)
                is_dead[k * data.cells() + cell] = true;
    Sinogram rest = data;
    if (std::ranges::count(is_dead, true) > 0)
        rest.leave_out([&](std::size_t i) { return is_dead[data.cell_of(i)]; });
    return rest.b;
}

void Stripes::mend(const Setup& setup, const Geometry& geometry, Sinogram& data) const {
    const std::size_t cells = data.cells();
    std::vector<std::size_t> dead, uneven;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
        for (const Run& run : rows_[k].runs)
            for (std::size_t cell = run.first; cell < run.end; ++cell)
                if (!is_mirrored(geometry, run, rows_[k].jumps))
                    dead.push_back(k * cells + cell);
        if (!rows_[k].profile.empty() && has_uneven_gains(geometry, rows_[k], levels_))
            uneven.push_back(k);
    }
    if (!dead.empty() &&
        fitting::doubt_and_mend(setup,
                                {"dead-cells", named("cell", dead) +
                                                   (data.rows() > 1 ? " row after row," : "") +
                                                   " read far off their neighbours in all views"},
                                "they are left out", "leave them out with `missing`"))
        data.leave_out(
            [&](std::size_t i) { return std::ranges::binary_search(dead, data.cell_of(i)); });
    // Gains differ all over a detector, and a few rows may seem to by chance.
    if (4 * uneven.size() > rows_.size())
        even_out(setup, geometry, data);
}

} // namespace proxkit::tomography

// A line can be measured from either end, at cells that mirror each other about the centre. So the
// views and their mirror images form one sinogram, which is smooth just if the centre is right. In
// a half turn they meet only at its ends, and then the centres of mass of all views tell more.

#include "centre.hpp"

#include "coverage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::tomography {
namespace {

/// One slice of views x cells: the mean of the rows whose rays lie in a plane of rotation.
std::vector<double> level_rows(const Geometry& g, const Array& b) {
    std::vector<double> mean(g.views() * g.cells);
    const double nearest = std::clamp(g.row_center, 0.0, static_cast<double>(g.rows - 1));
    for (std::size_t row = 0; row < g.rows; ++row)
        if (!g.is_cone || std::abs(static_cast<double>(row) - nearest) <= 2)
            for (std::size_t i = 0; i < mean.size(); ++i)
                mean[i] += b[row * mean.size() + i];
    return mean;
}

/// Two passes of a box along each view.
std::vector<double> blurred(std::vector<double> slice, std::size_t cells, double width) {
    const auto radius = static_cast<std::ptrdiff_t>(width),
               count = static_cast<std::ptrdiff_t>(cells);
    std::vector<double> line(cells);
    for (std::size_t pass = 0; pass < 2 * slice.size() / cells; ++pass) {
        double* view = &slice[pass / 2 * cells];
        const auto at = [&](std::ptrdiff_t k) {
            return view[std::clamp<std::ptrdiff_t>(k, 0, count - 1)];
        };
        double sum = 0;
        for (std::ptrdiff_t k = -radius; k < radius; ++k)
            sum += at(k);
        for (std::ptrdiff_t k = 0; k < count; ++k) {
            sum += at(k + radius);
            line[static_cast<std::size_t>(k)] = sum;
            sum -= at(k - radius);
        }
        std::ranges::copy(line, view);
    }
    return slice;
}

/// How well the views agree with their mirror images.
class Mirror {
public:
    Mirror(const Geometry& g, const std::vector<double>& slice, double width)
        : g_(g), slice_(blurred(slice, g.cells, width)) {
        const double widest = std::max(3 * Coverage(g.angles).step(), turn / 30);
        const auto steps = static_cast<int>(static_cast<double>(g.cells) / 2 / width);
        for (int k = -steps; k <= steps; ++k) {
            const double offset = k * width;
            columns_.push_back({offset, g.diverges() || columns_.empty()
                                            ? meetings_at(offset, widest)
                                            : columns_[0].meetings});
        }
    }

    /// Whether most views have their opposites, and not just the first and the last.
    [[nodiscard]] bool is_broad() const {
        return columns_[columns_.size() / 2].meetings.size() > std::min(g_.views(), most_views) / 4;
    }

    /// The squared mismatch over the variance: near 0 at the right centre, and about 1 elsewhere.
    [[nodiscard]] double mismatch(double centre) const {
        const double reach = std::min(centre, static_cast<double>(g_.cells - 1) - centre);
        double misses = 0, sum = 0, squares = 0, count = 0;
        for (const Column& column : columns_) {
            // Cells enter gradually, or the minimum would stick where one does.
            const double weight = smooth_step(10 * (reach - std::abs(column.offset)) / reach);
            const auto read = [&](const Sample& sample) {
                const double at = centre + (sample.is_mirrored ? -column.offset : column.offset);
                const double* left = &slice_[sample.view * g_.cells + static_cast<std::size_t>(at)];
                return left[0] + (at - std::floor(at)) * (left[1] - left[0]);
            };
            for (const Meeting& meeting : weight > 0 ? column.meetings : none_) {
                const double own = read(meeting.own), before = read(meeting.before);
                const double miss = before + meeting.share * (read(meeting.after) - before) - own;
                misses += weight * miss * miss;
                sum += weight * own;
                squares += weight * own * own;
                count += weight;
            }
        }
        const double variance = squares - sum * sum / count;
        return variance > 1e-9 * squares ? misses / variance : 1;
    }

    /// The best of the centres from `low` to `high`, refined by a parabola.
    [[nodiscard]] double best(double low, double high, double step) const {
        double centre = low, least = HUGE_VAL;
        for (int k = 0; low + k * step <= high; ++k)
            if (const double value = mismatch(low + k * step); value < least)
                std::tie(centre, least) = std::pair(low + k * step, value);
        const double left = mismatch(centre - step), right = mismatch(centre + step);
        const double bend = left - 2 * least + right;
        return centre + (bend > 0 ? step * std::clamp((left - right) / (2 * bend), -1.0, 1.0) : 0);
    }

private:
    static constexpr std::size_t most_views = 64;

    struct Sample {
        double angle;
        std::size_t view;
        bool is_mirrored;
    };
    /// A ray, between two that run nearly along it. One of those at least is mirrored.
    struct Meeting {
        Sample before, own, after;
        double share;
    };
    struct Column {
        double offset;
        std::vector<Meeting> meetings;
    };

    [[nodiscard]] std::vector<Meeting> meetings_at(double offset, double widest) const {
        const double fan = g_.fan_angle(offset);
        std::vector<Sample> samples;
        for (std::size_t view = 0; view < g_.views(); ++view) {
            samples.push_back({wrapped(g_.angles[view] - fan), view, false});
            samples.push_back({wrapped(g_.angles[view] + fan + turn / 2), view, true});
        }
        std::ranges::stable_sort(samples, {}, &Sample::angle);
        std::vector<Meeting> all, some;
        for (std::size_t i = 0, n = samples.size(); i < n; ++i) {
            const Sample &before = samples[(i + n - 1) % n], &after = samples[(i + 1) % n];
            const double behind = wrapped(samples[i].angle - before.angle),
                         span = behind + wrapped(after.angle - samples[i].angle);
            if (!samples[i].is_mirrored && (before.is_mirrored || after.is_mirrored) &&
                span <= widest)
                all.push_back({before, samples[i], after, span > 0 ? behind / span : 0.5});
        }
        for (std::size_t k = 0, count = std::min(all.size(), most_views); k < count; ++k)
            some.push_back(all[k * all.size() / count]);
        return some;
    }

    const Geometry& g_;
    std::vector<double> slice_;
    std::vector<Column> columns_;
    std::vector<Meeting> none_;
};

/// The cells at one end of the detector that see only air.
struct Air {
    /// They vary no more from view to view than the outermost, and are far below the object.
    Air(const Geometry& g, const std::vector<double>& slice, bool is_left, bool only_rims) {
        constexpr double noisier = 2, faint = 0.1;
        const std::size_t rim = std::max<std::size_t>(g.cells / 40, 1);
        const double height = std::ranges::max(slice) - std::ranges::min(slice);
        const auto views = static_cast<double>(g.views());
        double variance_of_rim = 0;
        for (; count < (only_rims ? rim : g.cells / 2 - 1); ++count) {
            double mean = 0, variance = 0;
            const std::size_t cell = is_left ? count : g.cells - 1 - count;
            for (std::size_t i = cell; i < slice.size(); i += g.cells)
                mean += slice[i] / views;
            for (std::size_t i = cell; i < slice.size(); i += g.cells)
                variance += (slice[i] - mean) * (slice[i] - mean);
            if (count < rim)
                variance_of_rim += variance / static_cast<double>(rim);
            else if (variance > noisier * variance_of_rim ||
                     std::abs(mean - level) > faint * height)
                break;
            level += (mean - level) / static_cast<double>(count + 1);
        }
        place = static_cast<double>(count - 1) / 2;
        place = is_left ? place : static_cast<double>(g.cells - 1) - place;
        count = count > 2 * rim ? count - rim : 0; // The object may begin faintly.
    }

    std::size_t count = 0;
    double level = 0, place;
};

/// In a parallel beam, the centre of mass of a view is at centre + a·cos t + b·sin t. That needs
/// the whole object in each view, and so air on both sides, whose level is taken off.
std::optional<double> centre_by_mass(const Geometry& g, const std::vector<double>& slice,
                                     bool only_rims) {
    const Air left(g, slice, true, only_rims), right(g, slice, false, only_rims);
    std::array<std::array<double, 4>, 3> normal{}; // For the unknowns a, b and the centre.
    double mass = 0, mass_squares = 0;
    const auto views = static_cast<double>(g.views());
    for (std::size_t view = 0; view < g.views(); ++view) {
        double sum = 0, moment = 0;
        for (std::size_t cell = left.count; cell + right.count < g.cells; ++cell) {
            const double share =
                (static_cast<double>(cell) - left.place) / (right.place - left.place);
            const double value =
                slice[view * g.cells + cell] - std::lerp(left.level, right.level, share);
            sum += value;
            moment += value * static_cast<double>(cell);
        }
        mass += sum / views;
        mass_squares += sum * sum / views;
        const std::array row{std::cos(g.angles[view]), std::sin(g.angles[view]), 1.0, moment / sum};
        for (std::size_t i = 0; i < 12; ++i)
            normal[i / 4][i % 4] += row[i / 4] * row[i % 4];
    }
    for (std::size_t k = 0; k < 2; ++k)
        for (std::size_t i = k + 1; i < 3; ++i)
            for (std::size_t j = 3; j > k; --j)
                normal[i][j] -= normal[i][k] / normal[k][k] * normal[k][j];
    const bool is_whole =
        mass_squares < (1 + 4e-4) * mass * mass &&
        std::max(std::abs(left.level), std::abs(right.level)) * static_cast<double>(g.cells) <
            0.2 * mass;
    if (!is_whole || !(normal[2][2] > 0.01 * views))
        return {};
    return normal[2][3] / normal[2][2];
}

/// The centre at which the views are most like their mirror images.
struct Match {
    Match(const Geometry& g, const std::vector<double>& slice, double blur) {
        const auto cells = static_cast<double>(g.cells);
        const Mirror mirror(g, slice, blur);
        is_broad = mirror.is_broad();
        const double overlap = is_broad ? 0.04 : 0.2;
        centre = mirror.best(overlap * cells, (1 - overlap) * cells - 1, blur / 2);
        mismatch = mirror.mismatch(centre);
    }

    double centre, mismatch;
    bool is_broad;
};

/// A feature moves by up to this many cells from a view to the next.
double drift_of(const Geometry& g) {
    return Coverage(g.angles).step() * static_cast<double>(g.cells) / 2;
}

double coarse_blur(const Geometry& g) {
    return std::max({static_cast<double>(g.cells) / 100, drift_of(g) / 2, 1.0});
}

Geometry turned(Geometry g, double factor) {
    for (double& angle : g.angles)
        angle *= factor;
    return g;
}

/// The factor of the angles that fits far better than 1, if one of the usual mistakes has that.
std::optional<double> better_turning(const Geometry& g, const std::vector<double>& slice,
                                     double degrees) {
    constexpr double far_better = 0.3, fit = 0.02, misfit = 0.05, trifle = 1e-4;
    const double blur = coarse_blur(g);
    const Match given(g, slice, blur);
    std::optional<double> best;
    double least = std::min(fit, far_better * given.mismatch);
    const auto consider = [&](double factor) {
        // The first and the last view alone tell little, and may agree by chance.
        if (const Match other(turned(g, factor), slice, blur);
            other.mismatch < least && (other.is_broad || given.mismatch > misfit)) {
            least = other.mismatch;
            best = factor;
        }
    };
    if (given.mismatch < trifle)
        return {};
    if (g.diverges())
        consider(-1);
    if (degrees < 270)
        consider(360 / degrees);
    if (!g.diverges() && given.mismatch > misfit)
        consider(180 / degrees);
    // Without overlap between its views, no geometry could have fitted.
    for (int arc = 190; arc < 360 && degrees >= 180 && given.mismatch > misfit; arc += 10)
        consider(arc / degrees);
    // An object that looks the same from all sides fits any arc.
    const bool tells_arcs =
        degrees >= 179 ||
        Match(turned(g, 270 / degrees), slice, blur).mismatch * far_better > least;
    return best && tells_arcs && (degrees >= 179 || Match(turned(g, *best), slice, blur).is_broad)
               ? best
               : std::nullopt;
}

} // namespace

std::optional<double> find_centre(const Geometry& geometry, const Array& b, bool as_1_1) {
    const auto cells = static_cast<double>(geometry.cells);
    if (geometry.cells < 16 || geometry.views() < 4)
        return {};
    const std::vector<double> slice = level_rows(geometry, b);
    const double coarse = coarse_blur(geometry);
    const Match rough(geometry, slice, coarse);

    std::optional<double> centre;
    if (rough.mismatch < 0.2)
        centre = Mirror(geometry, slice, std::max({drift_of(geometry) / 2, cells / 500, 1.0}))
                     .best(rough.centre - coarse / 2, rough.centre + coarse / 2, 0.25);
    if (!geometry.diverges() && !(centre && rough.is_broad))
        if (const std::optional<double> by_mass = centre_by_mass(geometry, slice, as_1_1))
            return by_mass;
    return centre;
}

void doubt_geometry(const Setup& setup, const Geometry& geometry, const Array& b) {
    constexpr std::size_t fewest_views = 24, fewest_cells = 32;
    if (geometry.views() < fewest_views || geometry.cells < fewest_cells)
        return;
    const auto [least, most] = std::ranges::minmax(geometry.angles);
    const auto views = static_cast<double>(geometry.views());
    const double degrees = (most - least) * views / (views - 1) * 360 / turn,
                 arc = geometry.angles.back() < geometry.angles.front() ? -degrees : degrees;
    if (const auto factor = better_turning(geometry, level_rows(geometry, b), degrees)) {
        const std::string cure = setup.has("arc") && !setup.flag("radians")
                                     ? fmt::format("give `arc={:.4g}`", *factor * arc)
                                     : fmt::format("multiply the angles by {:.4g}", *factor);
        return setup.doubt(
            *factor < 0
                ? Doubt{"direction", "the views fit a stage that turns the other way; " + cure}
                : Doubt{"arc", fmt::format("the views fit an arc of {:.4g} degrees far "
                                           "better than one of {:.4g}; {}",
                                           *factor * degrees, degrees, cure)});
    }
    const double slack = std::max(1.0, drift_of(geometry) / 2);
    if (const std::optional<double> found =
            setup.has("center") ? find_centre(geometry, b) : std::nullopt;
        found && std::abs(*found - geometry.center) > slack &&
        4 * std::abs(*found - geometry.center) < static_cast<double>(geometry.cells))
        setup.doubt({"centre", fmt::format("the views put the axis at cell {:.1f}, and `center` is "
                                           "{:g}; leave it out, or give that",
                                           *found, geometry.center)});
}

} // namespace proxkit::tomography

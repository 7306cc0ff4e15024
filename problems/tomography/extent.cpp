// How far the object reaches. What lies outside the grid would be piled up at its edges.

#include "coverage.hpp"
#include "fitting/fit.hpp"
#include "flaws.hpp"
#include "support.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::tomography {
namespace {

/// A line of the image's plane: p·cos(angle) + q·sin(angle) = distance.
struct Line {
    Line(const Geometry& g, std::size_t view, double cell) {
        const double offset = cell - g.center, fan = g.fan_angle(offset);
        angle = g.angles[view] - fan;
        distance = offset * g.cell_at_axis() * std::cos(fan);
    }

    double angle, distance;
};

/// The sinogram as seen from above and from the side: the largest mean of a few readings.
struct Shadow {
    explicit Shadow(const Sinogram& data)
        : cells(data.cells()), of_rays(data.views() * cells), of_rows(data.rows()) {
        const std::size_t rows = data.rows(), group = std::min<std::size_t>(rows, 4);
        std::vector<double> mean(of_rays.size());
        std::ranges::fill(of_rays, -HUGE_VAL);
        for (std::size_t row = 0; row < rows; ++row) {
            for (std::size_t i = 0; i < mean.size(); ++i) {
                mean[i] += data.b[row * mean.size() + i] / static_cast<double>(group);
                of_rows[row] += data.b[row * mean.size() + i] / static_cast<double>(mean.size());
            }
            if ((row + 1) % group == 0)
                for (std::size_t i = 0; i < mean.size(); ++i)
                    of_rays[i] = std::max(of_rays[i], std::exchange(mean[i], 0));
        }
        std::vector<double> sorted = of_rays;
        const double noise = Levels(data).noise;
        faint = std::max(0.05 * quantile(sorted, 0.98),
                         4 * noise / std::sqrt(static_cast<double>(group)));
    }

    /// Where a view's shadow begins, going inwards from one end, or nothing if it has none.
    [[nodiscard]] std::optional<double> edge(std::size_t view, bool from_left) const {
        const auto at = [&](std::size_t k) {
            return of_rays[view * cells + (from_left ? k : cells - 1 - k)];
        };
        for (std::size_t k = 0; k + 1 < cells; ++k)
            if (at(k) > faint && at(k + 1) > faint) {
                // A shadow that falls so steeply ends within the outermost cell.
                const bool just_fits = 2 * at(0) - at(1) <= faint;
                const double way =
                    k > 0       ? static_cast<double>(k) - (at(k) - faint) / (at(k) - at(k - 1))
                    : just_fits ? 0.25
                                : 0;
                return from_left ? way : static_cast<double>(cells - 1) - way;
            }
        return {};
    }

    std::size_t cells;
    std::vector<double> of_rays, of_rows;
    double faint; ///< Anything less may be air.
};

/// The radius that the grid should cover, if the shadow runs off the detector or the grid in more
/// than a few views.
std::optional<double> radius_needed(const Geometry& g, const Shadow& shadow, bool& is_cut_off) {
    constexpr double beyond_detector = 1.5, few_views = 0.05;
    const double half = g.pixel * static_cast<double>(g.size) / 2;
    const auto width = static_cast<double>(g.cells - 1);
    double cut = 0, outside = 0, radius = 0;
    for (std::size_t view = 0; view < g.views(); ++view)
        for (const bool from_left : {true, false}) {
            const std::optional<double> edge = shadow.edge(view, from_left);
            // The near end of a detector that is set off to one side is meant to cut the shadow.
            if (!edge || (g.is_set_off() && from_left == (g.center < width / 2)))
                continue;
            const Line line(g, view, *edge);
            const double square =
                half * (std::abs(std::cos(line.angle)) + std::abs(std::sin(line.angle)));
            const bool is_cut = *edge == 0 || *edge == width;
            cut += is_cut ? 1 : 0;
            outside += std::abs(line.distance) > square + 2 * g.pixel ? 1 : 0;
            radius = std::max(radius, std::abs(line.distance) * (is_cut ? beyond_detector : 1));
        }
    const double few = few_views * static_cast<double>(g.views());
    is_cut_off = cut > few;
    return (is_cut_off || outside > few) && radius > half ? std::optional(radius) : std::nullopt;
}

/// Half the height within which a cone's rays meet the object, if the grid has less.
std::optional<double> height_needed(const Geometry& g, const Shadow& shadow) {
    const double faint = 0.05 * std::ranges::max(shadow.of_rows),
                 half = g.pixel * static_cast<double>(g.slices) / 2,
                 flare = 1 + g.pixel * static_cast<double>(g.size) / 2 / g.source;
    double height = 0;
    for (std::size_t row = 0; row < g.rows; ++row) {
        const double at_axis = (std::abs(static_cast<double>(row) - g.row_center) + 0.5) *
                               g.row_spacing / g.magnification();
        const bool is_last = row == 0 || row + 1 == g.rows;
        if (shadow.of_rows[row] > faint && (is_last || at_axis > flare * half))
            height = std::max(height, is_last ? flare * at_axis + g.pixel / 2 : at_axis);
    }
    return height > half ? std::optional(height) : std::nullopt;
}

std::size_t margin_for(double reach, std::size_t count, double pixel) {
    return static_cast<std::size_t>(std::ceil(reach / pixel - static_cast<double>(count) / 2));
}

} // namespace

void widen_grid(const Setup& setup, const Sinogram& data, Geometry& geometry) {
    constexpr std::size_t fewest_cells = 16;
    if (geometry.cells < fewest_cells || setup.has("support"))
        return;
    const Shadow shadow(data);
    bool is_cut_off = false;
    std::size_t around = 0, above = 0;
    if (const std::optional<double> radius = radius_needed(geometry, shadow, is_cut_off)) {
        // No pixel may come near the source.
        const double most = geometry.diverges() ? 0.6 * geometry.source : HUGE_VAL;
        if (most > geometry.pixel * static_cast<double>(geometry.size) / 2 &&
            fitting::doubt_and_mend(
                setup,
                {"wide-object", is_cut_off ? "the object is wider than the detector, which would "
                                             "give a bright rim, and leaves its level uncertain"
                                           : "the object is wider than the image"},
                "it is solved on a wider grid and then cropped", "raise `size`"))
            around = margin_for(std::min(*radius, most), geometry.size, geometry.pixel);
        geometry.is_cut_off = is_cut_off && around > 0;
    }
    geometry.size += 2 * around;
    if (const std::optional<double> height =
            geometry.is_cone ? height_needed(geometry, shadow) : std::nullopt;
        height && fitting::doubt_and_mend(
                      setup, {"long-object", "the object goes on above or below the volume"},
                      "it is solved with more slices and then cropped", "raise `slices`"))
        above = margin_for(*height, geometry.slices, geometry.pixel);
    geometry.slices += 2 * above;
    geometry.margin = around;
    geometry.margin_in_height = above;
}

/// Each edge of a shadow is a tangent. The circle that fits them best is widened to hold them all.
Disc disc_around_object(const Geometry& geometry, const Sinogram& data) {
    const Shadow shadow(data);
    std::vector<std::pair<Eigen::Vector3d, double>> tangents; // Factors of (p, q, radius), and sum.
    for (std::size_t view = 0; view < geometry.views(); ++view)
        for (const bool from_left : {true, false})
            if (const std::optional<double> edge = shadow.edge(view, from_left);
                edge && *edge > 0 && *edge < static_cast<double>(geometry.cells - 1)) {
                const Line line(geometry, view, *edge);
                const double side = from_left ? -1 : 1;
                tangents.emplace_back(
                    Eigen::Vector3d(side * std::cos(line.angle), side * std::sin(line.angle), 1),
                    side * line.distance);
            }
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d sums = Eigen::Vector3d::Zero();
    for (const auto& [factors, distance] : tangents) {
        normal += factors * factors.transpose();
        sums += distance * factors;
    }
    if (tangents.size() < geometry.views() || !(normal.determinant() > 1e-6))
        throw Error("support is circle, and the views do not show the object's edges against the "
                    "air; give a file instead");
    const Eigen::Vector3d disc = normal.inverse() * sums;
    std::vector<double> excess;
    excess.reserve(tangents.size());
    for (const auto& [factors, distance] : tangents)
        excess.push_back(distance - factors.dot(disc));
    return {disc[0], disc[1], disc[2] + quantile(excess, 0.99)};
}

} // namespace proxkit::tomography

#include "back_projection.hpp"

#include "coverage.hpp"
#include "modelling/arrays.hpp"

#include <proxkit/detail/memory.hpp>
#include <proxkit/parallel.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::tomography {
namespace {

/// The angle that each ray of a row stands for. It shares that with the ray that runs the other way
/// along its line, by weights that fade out at the ends of the arc and of the detector, since the
/// filter would turn a jump into a streak.
std::vector<double> shares_of(const Geometry& g) {
    const Coverage coverage(g.angles);
    const double width = static_cast<double>(g.cells);
    const auto on_detector = [&](double offset) {
        const double from_edge = g.center + offset + 0.5;
        return smooth_step(8 * std::min(from_edge, width - from_edge) / width);
    };
    std::vector<double> shares;
    for (std::size_t view = 0; view < g.views(); ++view)
        for (std::size_t cell = 0; cell < g.cells; ++cell) {
            const double offset = static_cast<double>(cell) - g.center, t = g.angles[view];
            const double own = coverage.taper(t) * on_detector(offset),
                         other = coverage.taper(t + turn / 2 - 2 * g.fan_angle(offset)) *
                                 on_detector(-offset);
            shares.push_back(coverage.width(view) * (other > 0 ? own / (own + other) : 1));
        }
    return shares;
}

/// The filtered views, on a detector that is wide enough for the shadow of the whole image.
class Filtered {
public:
    Filtered(const Registry& registry, const Geometry& g, const Array& b) : g_(g) {
        const double radius = g.pixel * static_cast<double>(g.size) / std::numbers::sqrt2;
        const double shadow = radius / g.cell_at_axis() * (g.diverges() ? 1.5 : 1);
        const double width = static_cast<double>(g.cells);
        margin_ = 2 + static_cast<std::size_t>(std::clamp(
                          shadow - std::min(g.center, width - g.center), 0.0, 2 * width));
        pitch_ = g.cells + 2 * margin_;
        values_.resize(g.views() * (g.rows + 2) * pitch_);

        const std::vector<double> shares = shares_of(g);
        const Spec filter{"convolution", {{"kernel", kernel()}, {"boundary", "zero"}}};
        for (std::size_t row = 0; row < g.rows; ++row) {
            std::vector<double> padded(g.views() * pitch_);
            for (std::size_t i = 0; i < shares.size(); ++i)
                padded[i / g.cells * pitch_ + margin_ + i % g.cells] =
                    b[row * shares.size() + i] * shares[i] * slant(row, i % g.cells);
            for (std::size_t view = 0; view < g.views() && g.is_cut_off; ++view)
                fade_out(std::span(padded).subspan(view * pitch_, pitch_));
            const Array lines =
                modelling::apply(registry, filter, {{g.views(), pitch_}, std::move(padded)});
            for (std::size_t i = 0; i < lines.size(); ++i)
                values_[(i / pitch_ * (g.rows + 2) + row + 1) * pitch_ + i % pitch_] =
                    static_cast<float>(lines[i]);
        }
    }

    /// Adds one view to one row of pixels, in each slice.
    void spread(std::size_t view, std::size_t row, float* image) const {
        const double c = std::cos(g_.angles[view]), s = std::sin(g_.angles[view]);
        const double middle = (static_cast<double>(g_.size) - 1) / 2;
        const double y = (middle - static_cast<double>(row)) * g_.pixel;
        const double per_length = 1 / g_.cell_at_axis(),
                     nearness = g_.diverges() ? 1 / g_.source : 0;
        const double origin = g_.center + static_cast<double>(margin_);
        const float* projection = &values_[view * (g_.rows + 2) * pitch_];
        for (std::size_t column = 0; column < g_.size; ++column) {
            const double x = (static_cast<double>(column) - middle) * g_.pixel;
            const double scale = 1 / (1 + (y * c - x * s) * nearness);
            const double at = origin + (x * c + y * s) * scale * per_length;
            if (!(at >= 0 && at < static_cast<double>(pitch_ - 1)))
                continue;
            const auto cell = static_cast<std::ptrdiff_t>(at);
            const Pillar pillar{projection + cell,
                                static_cast<float>(at - static_cast<double>(cell)), scale};
            spread(pillar, image + column * g_.slices);
        }
    }

private:
    /// Where the pixels above one another fall: between two columns of the detector.
    struct Pillar {
        const float* left;
        float share;
        double scale; ///< Their magnification, over that of the axis.
    };

    /// Goes on beyond the detector's ends, since the filter would turn a jump into a rim.
    void fade_out(std::span<double> line) const {
        const std::size_t last = margin_ + g_.cells - 1, way = std::min(margin_, g_.cells / 4);
        for (std::size_t k = 1; k <= way; ++k) {
            const double share = smooth_step(1 - static_cast<double>(k) / static_cast<double>(way));
            line[margin_ - k] = share * line[margin_];
            line[last + k] = share * line[last];
        }
    }

    void spread(const Pillar& pillar, float* voxels) const {
        const auto weight = static_cast<float>(pillar.scale * pillar.scale);
        const auto in_row = [&](std::size_t row) {
            const float* left = pillar.left + row * pitch_;
            return weight * (left[0] + pillar.share * (left[1] - left[0]));
        };
        if (!g_.is_cone) {
            for (std::size_t slice = 0; slice < g_.slices; ++slice)
                voxels[slice] += in_row(slice + 1);
            return;
        }
        const double step = g_.pixel * pillar.scale * g_.magnification() / g_.row_spacing;
        double at = g_.row_center + 1 - step * (static_cast<double>(g_.slices) - 1) / 2;
        for (std::size_t slice = 0; slice < g_.slices; ++slice, at += step) {
            // Beyond the detector, the object is taken to go on as it is at the last row.
            const double inside = std::clamp(at, 1.0, static_cast<double>(g_.rows));
            const auto row = static_cast<std::ptrdiff_t>(inside);
            const float below = in_row(static_cast<std::size_t>(row));
            voxels[slice] += below + static_cast<float>(inside - static_cast<double>(row)) *
                                         (in_row(static_cast<std::size_t>(row) + 1) - below);
        }
    }

    [[nodiscard]] Array kernel() const {
        return modelling::tabulate({2 * pitch_ - 1}, [&](std::size_t i) {
            const double n = static_cast<double>(i) - static_cast<double>(pitch_ - 1);
            return 2 / (std::pow(std::numbers::pi, 2) * (1 - 4 * n * n) * g_.cell_at_axis());
        });
    }

    /// The cosine of a ray's angle to the central one.
    [[nodiscard]] double slant(std::size_t row, std::size_t cell) const {
        if (!g_.diverges())
            return 1;
        const double span = g_.source + g_.detector;
        const double u = (static_cast<double>(cell) - g_.center) * g_.spacing,
                     v = g_.is_cone ? (static_cast<double>(row) - g_.row_center) * g_.row_spacing
                                    : 0;
        return span / std::sqrt(span * span + u * u + v * v);
    }

    const Geometry& g_;
    std::size_t margin_, pitch_;
    std::vector<float> values_; ///< views x rows x pitch, with a row of zeros above and below.
};

} // namespace

Array filtered_back_projection(const Registry& registry, const Geometry& geometry, const Array& b) {
    const Shape shape = geometry.image();
    detail::require_memory(shape.size(), sizeof(float), "an image of " + shape.text());
    const Filtered filtered(registry, geometry, b);
    const std::size_t size = geometry.size, slices = geometry.slices;
    std::vector<float> image(shape.size());
    parallel_for(size, [&](std::size_t row) {
        std::vector<float> pillars(size * slices);
        for (std::size_t view = 0; view < geometry.views(); ++view)
            filtered.spread(view, row, pillars.data());
        for (std::size_t i = 0; i < pillars.size(); ++i)
            image[(i % slices * size + row) * size + i / slices] = pillars[i];
    });
    return {shape, std::move(image)};
}

} // namespace proxkit::tomography

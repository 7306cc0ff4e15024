// Arrays of one shape, side by side in one picture.

#include "canvas.hpp"
#include "formats.hpp"
#include "levels.hpp"
#include "picture.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::io {
namespace {

/// The slice whose values vary the most.
std::size_t richest_slice(const Array& values, const Layout& layout) {
    const std::size_t size = layout.height * layout.row_size();
    std::vector<double> sums(layout.pages), variations(layout.pages);
    for (std::size_t i = 0; i < values.size(); ++i)
        sums[i / size] += values[i];
    for (std::size_t i = 0; i < values.size(); ++i)
        variations[i / size] += std::abs(values[i] - sums[i / size] / static_cast<double>(size));
    return static_cast<std::size_t>(std::ranges::max_element(variations) - variations.begin());
}

/// One gray or RGB image, with an axis of channels.
Array view_of(const Array& values, const Layout& layout, std::size_t slice) {
    const Shape view{layout.height, layout.width, layout.channels == 3 ? 3U : 1U};
    const std::size_t bands = layout.channels / view[2], first = slice * view.size() * bands;
    std::vector<double> pixels(view.size());
    for (std::size_t i = 0; i < pixels.size() * bands; ++i)
        pixels[i / bands] += values[first + i] / static_cast<double>(bands);
    return {view, std::move(pixels)};
}

/// The result's scale, unless the view would show little on it.
detail::Display scale_for(const Array& view, const Array& result, detail::Display shared,
                          const Notices& notice) {
    const detail::Display own = robust_range(view, view.shape()[2]),
                          other = robust_range(result, view.shape()[2]);
    const double overlap = std::min(own.white, other.white) - std::max(own.black, other.black);
    if (!(own.black < own.white) || overlap >= (other.white - other.black) / 2)
        return shared;
    notice("the left panel has a scale of its own: black is {:.6g} and white is {:.6g}", own.black,
           own.white);
    return own;
}

/// A view as a panel of this width, which is enlarged or thinned pixel by pixel.
void paste(Canvas& canvas, const Array& view, detail::Display scale, double left, double width) {
    const Shape& shape = view.shape();
    const double step = static_cast<double>(std::max(shape[0], shape[1])) / width;
    for (int y = 0; y * step < static_cast<double>(shape[0]); ++y)
        for (int x = 0; x * step < static_cast<double>(shape[1]); ++x) {
            const std::size_t pixel =
                static_cast<std::size_t>(y * step) * shape[1] + static_cast<std::size_t>(x * step);
            Canvas::Colour colour{};
            for (std::size_t k = 0; k < colour.size(); ++k)
                colour.at(k) = (view[pixel * shape[2] + k % shape[2]] - scale.black) /
                               (scale.white - scale.black);
            canvas.set({left + x, static_cast<double>(y)}, colour);
        }
}

constexpr Canvas::Colour ink{0.15, 0.15, 0.15}, pale{0.85, 0.85, 0.85}, red{0.8, 0.1, 0.1};

/// The least risk is red. Each label is a weight, and a line leads from each panel to its point.
void plot(Canvas& canvas, const std::vector<double>& weights, const std::vector<double>& risks,
          Canvas::Point corner, Canvas::Point far_corner, double panel_pitch) {
    const auto [least, most] = std::ranges::minmax(risks);
    const double first = weights.front() > 0 ? weights.front() : weights.back() / 1e3;
    const auto point = [&, least = least, most = most](std::size_t k) {
        const double across =
            std::log(std::max(weights[k], first) / first) / std::log(weights.back() / first);
        return Canvas::Point{std::lerp(corner.x, far_corner.x, std::isnan(across) ? 0.5 : across),
                             std::lerp(far_corner.y, corner.y,
                                       most > least ? (risks[k] - least) / (most - least) : 0)};
    };
    const auto best = static_cast<std::size_t>(std::ranges::min_element(risks) - risks.begin());
    for (std::size_t k = 0; k < weights.size(); ++k) {
        const std::string label = fmt::format("{:.3g}", weights[k]);
        const Canvas::Colour& colour = k == best ? red : ink;
        if (panel_pitch > 0) {
            const double middle = (static_cast<double>(k) + 0.5) * panel_pitch;
            canvas.number({middle, corner.y - 45}, label, colour);
            canvas.line({middle, corner.y - 30}, point(k), pale);
        } else if (k == 0 || k == best || k + 1 == weights.size()) {
            canvas.number({point(k).x, point(k).y - 20}, label, colour);
        }
    }
    for (std::size_t k = 1; k < weights.size(); ++k)
        canvas.line(point(k - 1), point(k), ink);
    for (std::size_t k = 0; k < weights.size(); ++k)
        canvas.dot(point(k), k == best ? 6.5 : 3.5, k == best ? red : ink);
}

} // namespace
} // namespace proxkit::io

namespace proxkit::detail {

void save_sheet(const std::string& path, const Array& before, const Array& after,
                const Presentation& how) {
    constexpr std::size_t gap = 8, least_side = 256;
    io::check_can_store(".tif", after.shape());
    const io::Notices notice{path, how.notify};
    const Array result = io::magnitude(after, {});
    const io::Layout layout = io::layout_of(result.shape(), how.like.axes).value();
    const std::size_t slice = io::richest_slice(result, layout);
    if (layout.pages > 1)
        notice("it shows slice {} of {}", slice + 1, layout.pages);
    const std::array views{io::view_of(io::magnitude(before, {}), layout, slice),
                           io::view_of(result, layout, slice)};
    const Shape& shape = views[1].shape();
    const std::size_t channels = shape[2];
    const Display shared = io::display_for(views[1], channels, 8, {.display = how.display}, notice);
    const std::array scales{
        how.display ? shared : io::scale_for(views[0], views[1], shared, notice), shared};

    // Small pictures are enlarged pixel by pixel, since a viewer would blur them.
    const std::size_t zoom = std::max<std::size_t>(least_side / std::max(shape[0], shape[1]), 1);
    const std::size_t pitch = zoom * shape[1] + gap;
    const io::Layout sheet{1, zoom * shape[0], views.size() * pitch - gap, channels};
    io::ArrayBuilder pixels(sheet.shape(), Precision::f64);
    for (std::size_t i = 0; i < sheet.shape().size(); ++i) {
        const std::size_t y = i / sheet.row_size() / zoom, across = i / channels % sheet.width;
        const std::size_t x = across % pitch / zoom;
        const std::size_t place = (y * shape[1] + x) * channels + i % channels;
        const auto [black, white] = scales.at(across / pitch);
        pixels.set(i,
                   x < shape[1] ? (views.at(across / pitch)[place] - black) / (white - black) : 1);
    }
    save(path, pixels.finish(), {.bits = 8, .display = Display()});
}

void save_curve(const std::string& path, const std::vector<double>& weights,
                const std::vector<double>& risks, const std::vector<Array>& solutions,
                const Presentation& how) {
    constexpr double side = 256, pitch = side + 8, margin = 60, plot_height = 160;
    const double width = pitch * static_cast<double>(solutions.empty() ? 3 : solutions.size());
    const double top = solutions.empty() ? margin : side + margin;
    io::Canvas canvas(static_cast<std::size_t>(top + plot_height + margin / 3),
                      static_cast<std::size_t>(width));
    if (!solutions.empty()) { // All show the slice, and have the scale, of the best.
        const Array best = io::magnitude(
            solutions[static_cast<std::size_t>(std::ranges::min_element(risks) - risks.begin())],
            {});
        const io::Layout layout = io::layout_of(best.shape(), how.like.axes).value();
        const std::size_t slice = io::richest_slice(best, layout);
        const Array shown = io::view_of(best, layout, slice);
        const Display scale = io::display_for(shown, shown.shape()[2], 8, {.display = how.display},
                                              {path, how.notify});
        for (std::size_t k = 0; k < solutions.size(); ++k)
            io::paste(canvas, io::view_of(io::magnitude(solutions[k], {}), layout, slice), scale,
                      static_cast<double>(k) * pitch + (pitch - side) / 2, side);
    }
    io::plot(canvas, weights, risks, {pitch / 2, top}, {width - pitch / 2, top + plot_height},
             solutions.empty() ? 0 : pitch);
    save(path, canvas.picture(), {.bits = 8, .display = Display()});
}

} // namespace proxkit::detail

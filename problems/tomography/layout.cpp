#include "layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace proxkit::tomography {
namespace {

constexpr std::array axis_names{"first", "second", "last"};

/// How the frames along one axis differ.
struct Frames {
    Frames(const Array& readings, std::size_t axis) {
        const Shape& shape = readings.shape();
        std::size_t run = 1;
        for (std::size_t later = axis + 1; later < shape.rank(); ++later)
            run *= shape[later];
        const std::size_t count = shape[axis], far = count / 4 * run;
        const auto finite = [](double value) { return std::isfinite(value) ? value : 0; };
        std::vector<double> sums(count);
        for (std::size_t first = 0; first < readings.size(); first += run) {
            const std::size_t frame = first / run % count;
            for (std::size_t i = first; i < first + run; ++i) {
                sums[frame] += finite(readings[i]);
                if (frame >= count / 4)
                    change += std::abs(finite(readings[i] - readings[i - far]));
            }
        }
        std::ranges::sort(sums);
        unevenness = (sums[count - 1 - count / 10] - sums[count / 10]) * static_cast<double>(count);
    }

    double unevenness; ///< Of their sums.
    double change = 0; ///< From each to the one a quarter of the way on.
};

/// Every view sees the whole object, so the sums of the views are nearly equal. So are those of
/// the rows through a rod, but there the frames hardly change at all.
std::optional<std::size_t> axis_that_turns(const Array& readings) {
    constexpr double clearly = 4, far_more = 2;
    if (std::min(readings.shape()[0], readings.shape()[1]) < 8)
        return {};
    const std::array frames{Frames(readings, 0), Frames(readings, 1)};
    for (const std::size_t axis : {0U, 1U})
        if (frames[axis].change >
            far_more * std::max(frames[1 - axis].change, frames[axis].unevenness))
            return axis;
    for (const std::size_t axis : {0U, 1U})
        if (clearly * frames[axis].unevenness < frames[1 - axis].unevenness)
            return axis;
    return {};
}

std::size_t axis_of_views(const Setup& setup, const Array& readings) {
    const Shape& shape = readings.shape();
    if (shape.is_complex() || shape.rank() < 2 || shape.rank() > 3 || shape.size() == 0)
        throw Error("sinogram has shape " + shape.text() +
                    ", and must be real: views x cells, or that with rows of the detector");
    const std::string& chosen = setup.choice("views");
    std::vector<std::size_t> axes{0, 1};
    if (chosen != "auto")
        axes = {chosen == "first" ? 0 : chosen == "second" ? 1 : shape.rank() - 1};
    if (setup.has("angles")) {
        const Shape given = setup.array("angles").shape();
        const std::size_t count = given.size();
        if (given.is_complex() || (count > 1 && std::ranges::max(given.extents()) < count))
            throw Error("angles has shape " + given.text() + ", and must be a real list");
        const std::size_t likely =
            shape.rank() == 3 && axes.size() > 1 && shape[0] < shape[1] ? 1 : axes[0];
        std::erase_if(axes, [&](std::size_t axis) { return shape[axis] != count; });
        if (axes.empty())
            throw Error(
                fmt::format("there are {} angles, and the sinogram of shape {} has {} views; "
                            "give one angle for each",
                            count, shape.text(), shape[likely]));
    }
    std::size_t axis = axes[0];
    if (axes.size() > 1)
        axis = axis_that_turns(readings).value_or(shape.rank() == 3 && shape[1] > shape[0] ? 1 : 0);
    if (chosen == "auto" && (shape.rank() == 2 ? axis == 1 : axes.size() > 1))
        setup.warn(fmt::format("the {} axis of {} is taken as the views; `views` chooses another",
                               axis_names.at(axis), shape.text()));
    return axis;
}

} // namespace

Layout::Layout(const Setup& setup, const Array& readings)
    : Layout(readings.shape(), axis_of_views(setup, readings)) {}

Layout::Layout(const Shape& shape, std::size_t axis) : rank_(shape.rank()), axis_(axis) {
    bool has_cells = false; // They are the last of the other axes.
    for (std::size_t k = rank_, stride = 1; k-- > 0; stride *= shape[k]) {
        if (k == axis)
            std::tie(views, view_stride) = std::pair(shape[k], stride);
        else if (!std::exchange(has_cells, true))
            std::tie(cells, cell_stride) = std::pair(shape[k], stride);
        else
            std::tie(rows, row_stride) = std::pair(shape[k], stride);
    }
}

/// Frames lie where the views do, or else first.
std::vector<double> Layout::mean_frame(const Array& frames, const std::string& name) const {
    std::vector<double> mean(rows * cells, frames.size() == 1 ? frames[0] : 0);
    if (frames.size() == 1)
        return mean;
    std::vector<std::size_t> extents = frames.shape().extents();
    if (extents.size() + 1 == rank_)
        extents.insert(extents.begin(), 1);
    else if (extents.size() == 3 && rank_ == 2 && extents[1] == 1)
        extents.erase(extents.begin() + 1);
    for (const std::size_t axis : {axis_, std::size_t{0}}) {
        if (extents.size() != rank_ || frames.shape().is_complex())
            break;
        const Layout own(Shape(extents), axis);
        if (own.rows != rows || own.cells != cells || own.views == 0)
            continue;
        for (std::size_t frame = 0; frame < own.views; ++frame)
            for (std::size_t i = 0; i < mean.size(); ++i)
                mean[i] +=
                    frames[own.index(i / cells, frame, i % cells)] / static_cast<double>(own.views);
        return mean;
    }
    throw Error(
        fmt::format("{} has shape {}, and must be a number, or one or more frames of {}", name,
                    frames.shape().text(),
                    rank_ == 3 ? Shape{rows, cells}.text() : fmt::format("{} cells", cells)));
}

} // namespace proxkit::tomography

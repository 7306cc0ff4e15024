#include "flaws.hpp"
#include "statistics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

/// An entry's index along each axis.
std::vector<double> place_in(const Shape& shape, std::size_t i) {
    std::vector<double> place(shape.rank());
    for (std::size_t axis = shape.rank(); axis-- > 0; i /= shape[axis])
        place[axis] = static_cast<double>(i % shape[axis]);
    return place;
}

/// Its entries whose index is in the outer quarter along every axis that is long.
std::vector<double> corners_of(const Array& kernel) {
    std::vector<double> corners;
    for (std::size_t i = 0; i < kernel.size(); ++i)
        if (std::ranges::equal(place_in(kernel.shape(), i), kernel.shape().extents(),
                               [](double k, std::size_t n) {
                                   return n < 4 || std::min(k + 1, static_cast<double>(n) - k) <=
                                                       static_cast<double>(n) / 4;
                               }))
            corners.push_back(kernel[i]);
    return corners;
}

struct Moments {
    explicit Moments(const Array& kernel) : centroid(kernel.shape().rank()) {
        const double sum = sum_of_magnitudes(kernel);
        std::vector<double> squares(centroid.size());
        for (std::size_t i = 0; i < kernel.size(); ++i) {
            const std::vector<double> place = place_in(kernel.shape(), i);
            for (std::size_t axis = 0; axis < place.size(); ++axis) {
                centroid[axis] += std::abs(kernel[i]) / sum * place[axis];
                squares[axis] += std::abs(kernel[i]) / sum * place[axis] * place[axis];
            }
        }
        for (std::size_t axis = 0; axis < squares.size(); ++axis)
            spread = std::max(spread,
                              std::sqrt(std::abs(squares[axis] - centroid[axis] * centroid[axis])));
    }

    std::vector<double> centroid;
    double spread = 0; ///< The standard deviation along the widest axis.
};

/// Whether it is much like its mirror image through that point.
bool is_symmetric(const Array& kernel, const std::vector<double>& point) {
    const Shape& shape = kernel.shape();
    double overlap = 0;
    for (std::size_t i = 0; i < kernel.size(); ++i) {
        const std::vector<double> place = place_in(shape, i);
        double opposite = 0;
        for (std::size_t axis = 0; axis < place.size(); ++axis) {
            const double k = std::round(2 * point[axis]) - place[axis],
                         length = static_cast<double>(shape[axis]);
            opposite = k >= 0 && k < length ? opposite * length + k : std::nan("");
        }
        overlap +=
            std::isnan(opposite) ? 0 : kernel[i] * kernel[static_cast<std::size_t>(opposite)];
    }
    return overlap > 0.9 * std::pow(norm(kernel), 2);
}

} // namespace

/// A blur fades towards the corners. A pedestal leaves them level with most of the kernel.
Array without_pedestal(const Setup& setup, const Array& kernel) {
    constexpr std::size_t fewest = 25;
    constexpr double level_with = 0.8, harmful_share = 0.05;
    const Array wide = kernel.as<double>();
    const std::vector<double> all(wide.values<double>().begin(), wide.values<double>().end());
    std::vector<double> corners = corners_of(kernel);
    const double pedestal = median_of(corners), mean = mean_of(kernel);
    if (all.size() < fewest || pedestal <= harmful_share * std::abs(mean) ||
        pedestal < level_with * median_of(all) || 2 * pedestal > std::ranges::max(all))
        return kernel;
    for (double& corner : corners)
        corner = std::abs(corner - pedestal);
    const double noise = median_of(corners) / median_of_normal_magnitude;
    if (!fitting::doubt_and_mend(
            setup,
            {"pedestal", fmt::format("the kernel stands on a level of {:.4g}, which makes up "
                                     "{:.0f}% of its sum, as a camera's offset would",
                                     pedestal, 100 * pedestal / mean)},
            "that is taken off", "subtract it"))
        return kernel;
    const Array bead = tabulate(kernel.shape(), [&](std::size_t i) {
        return all[i] - pedestal > 2 * noise ? all[i] - pedestal : 0;
    });
    const auto size = static_cast<double>(all.size());
    const double gain =
        std::abs(mean * size - 1) < 0.01 ? mean / mean_of(bead) : 1; // A sum of 1 stays.
    return tabulate(bead.shape(), [&](std::size_t i) { return gain * bead[i]; });
}

/// A symmetric kernel has its centre at its centroid. A trail of motion may be lopsided, but the
/// centre lies on it, or within its spread.
void doubt_centre(const Setup& setup, const Array& kernel) {
    const Shape& shape = kernel.shape();
    const Moments moments(kernel);
    std::vector<std::size_t> middle;
    std::size_t centre = 0, peak = 0;
    double offset = 0;
    for (std::size_t axis = 0; axis < shape.rank(); ++axis) {
        centre = centre * shape[axis] + middle.emplace_back(shape[axis] / 2);
        offset =
            std::max(offset, std::abs(moments.centroid[axis] - static_cast<double>(middle.back())));
    }
    for (std::size_t i = 0; i < kernel.size(); ++i)
        peak = std::abs(kernel[i]) > std::abs(kernel[peak]) ? i : peak;
    const double at_centre = std::abs(kernel[centre] / kernel[peak]);
    const bool wraps =
        peak == 0 && std::abs(kernel[kernel.size() - 1]) > 10 * std::abs(kernel[centre]);
    if (wraps || (at_centre < 0.1 && offset > moments.spread) ||
        (offset > 0.75 && at_centre < 0.95 && is_symmetric(kernel, moments.centroid)))
        setup.doubt(
            {"kernel-off-centre",
             fmt::format(
                 "the kernel peaks at {}, and its centre is taken to be at {}, so x comes out {}",
                 fmt::join(place_in(shape, peak), ","), fmt::join(middle, ","),
                 wraps ? "in several copies; apply fftshift to it"
                       : "shifted; crop it about its peak")});
}

} // namespace proxkit::modelling

#include "flaws.hpp"

#include "fitting/residual.hpp"
#include "flats.hpp"
#include "statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::modelling {
namespace {

/// The two highest values of an image, and how often each occurs.
struct Summit {
    double top = -HUGE_VAL, next = -HUGE_VAL;
    std::size_t at_top = 0, at_next = 0;

    void add(double value) {
        if (value > top)
            *this = {value, top, 1, at_top};
        else if (value == top)
            ++at_top;
        else if (value > next)
            *this = {top, value, at_top, 1};
        else if (value == next)
            ++at_next;
    }
};

/// The least by which neighbours differ, if they do: the level of an image of integers.
double finest_step_of(const Array& b) {
    double finest = HUGE_VAL;
    for (std::size_t i = 1; i < b.size(); ++i)
        if (const double step = std::abs(b[i] - b[i - 1]); step > 0)
            finest = std::min(finest, step);
    return finest;
}

/// Whether the signal went on above the top: the image then falls steeply from there, or stays
/// there for long. Where only the noise about a white ground was cut off, it does neither.
bool is_cut_through(const Array& b, std::size_t stride, double top, double noise) {
    std::vector<double> drops;
    std::size_t inside = 0;
    for (std::size_t i = stride; i < b.size(); ++i) {
        const double drop = 2 * top - b[i] - b[i - stride];
        if (drop == 0)
            ++inside;
        else if ((b[i] == top || b[i - stride] == top) && !std::isnan(drop))
            drops.push_back(drop);
    }
    return inside > 2 * drops.size() || median_of(drops) > 2 * noise;
}

} // namespace

/// A plateau may be the scene's own, but not one without noise in an image that has some.
Array without_clipped(const Setup& setup, const Array& b, const Shape& space) {
    constexpr std::size_t fewest = 10, pile = 3;
    constexpr double of_rounding = 0.45; // Rounding to whole levels leaves 0.29.
    Summit summit;
    for (std::size_t i = 0; i < b.size(); ++i)
        summit.add(b[i]);
    if (summit.at_top < fewest + pile * summit.at_next || summit.at_next == 0)
        return b;
    Array rest = tabulate(b.shape(),
                          [&](std::size_t i) { return b[i] == summit.top ? std::nan("") : b[i]; });
    const double level = finest_step_of(rest), dark = mean_of(rest);
    const double noise =
        std::max(noise_in_flats(rest, space),
                 noise_in_flats(tabulate(b.shape(),
                                         [&](std::size_t i) {
                                             return rest[i] > dark ? rest[i] : std::nan("");
                                         }),
                                space));
    if (noise < std::max(of_rounding * level, 1e-4 * (summit.top - dark)) ||
        !is_cut_through(b, b.size() / space.size(), summit.top, noise))
        return b;
    return fitting::doubt_and_mend(
               setup,
               {"clipping", fmt::format("{} entries are at the image's highest value, {:.6g}, as "
                                        "if the sensor saturated",
                                        summit.at_top, summit.top)},
               "they are left out",
               "bright things will come out hollow, unless `missing` marks those")
               ? rest
               : b;
}

std::vector<Doubt> doubts_about_blur(const Array& b, const Array& blurred_x, const Shape& space) {
    using enum fitting::Suspect::Sign;
    constexpr std::array names{"slice", "row", "column"};
    std::vector<fitting::Suspect> suspects;
    const auto along_each_axis = [&](fitting::Suspect::Sign sign, const char* cause,
                                     const char* advice) {
        for (std::size_t axis = 0; axis < space.rank(); ++axis)
            suspects.push_back({sign, axis,
                                space.rank() > 1 ? names.at(3 - space.rank() + axis) : "sample",
                                cause, advice});
    };
    along_each_axis(border, "boundary", "Try another `boundary`");
    along_each_axis(
        stripes, "stripes",
        "No blur leaves such a stripe; mark it with `missing`, or divide by a flat field");
    along_each_axis(
        smooth, "model",
        "The kernel may be too wide, or an offset call for `background`; or try `lambda=auto`");
    return fitting::doubts_about({b, blurred_x, 0.025}, suspects);
}

} // namespace proxkit::modelling

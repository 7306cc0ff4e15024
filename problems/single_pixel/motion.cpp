// Lucas and Kanade's method (1981): around each point, the shift that best explains the change to
// the next frame, by least squares on its linear part, again and again.

#include "motion.hpp"

#include <proxkit/parallel.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace proxkit::imaging {
namespace {

struct Plane {
    std::size_t height, width;
    std::vector<float> values = std::vector<float>(height * width);

    /// By linear interpolation, and with the edges repeated.
    [[nodiscard]] float at(float row, float column) const {
        row = std::clamp(row, 0.0F, static_cast<float>(height - 1));
        column = std::clamp(column, 0.0F, static_cast<float>(width - 1));
        const auto top = static_cast<std::size_t>(row), left = static_cast<std::size_t>(column);
        const auto in_line = [&](std::size_t line) {
            const float* first = &values[std::min(line, height - 1) * width];
            return first[left] + (column - static_cast<float>(left)) *
                                     (first[std::min(left + 1, width - 1)] - first[left]);
        };
        return in_line(top) + (row - static_cast<float>(top)) * (in_line(top + 1) - in_line(top));
    }

    /// By an exponential each way along each axis, which spreads over about so many pixels.
    void smooth(float reach) {
        const float kept = reach / (1 + reach);
        for (const std::size_t stride : {std::size_t{1}, width}) {
            const std::size_t run = stride == 1 ? width : values.size();
            for (std::size_t first = 0; first < values.size(); first += run) {
                for (std::size_t i = first + stride; i < first + run; ++i)
                    values[i] += kept * (values[i - stride] - values[i]);
                for (std::size_t i = first + run - stride; i-- > first;)
                    values[i] += kept * (values[i + stride] - values[i]);
            }
        }
    }
};

using Shift = std::array<Plane, 2>;

void improve(Shift& shift, const Plane& from, const Plane& to, float window) {
    constexpr float least_share_of_texture = 0.02F;
    const Plane blank{from.height, from.width};
    std::array sums{blank, blank, blank, blank, blank}; // The normal equations.
    auto& [down, across] = shift;
    for (std::size_t line = 0, i = 0; line < from.height; ++line)
        for (std::size_t place = 0; place < from.width; ++place, ++i) {
            const auto row = static_cast<float>(line), column = static_cast<float>(place);
            const float u = down.values[i], v = across.values[i];
            const auto both = [&](float lower, float right) {
                return from.at(row + lower, column + right) +
                       to.at(row + u + lower, column + v + right);
            };
            const float p = (both(1, 0) - both(-1, 0)) / 4, q = (both(0, 1) - both(0, -1)) / 4,
                        change = from.values[i] - to.at(row + u, column + v) + p * u + q * v;
            const std::array terms{p * p, p * q, q * q, p * change, q * change};
            for (std::size_t k = 0; k < terms.size(); ++k)
                sums[k].values[i] = terms[k];
        }
    for (Plane& sum : sums)
        sum.smooth(window);
    const auto total = [](const Plane& plane) {
        return std::accumulate(plane.values.begin(), plane.values.end(), 0.0);
    };
    const double floor = least_share_of_texture * (total(sums[0]) + total(sums[2])) /
                         static_cast<double>(blank.values.size());
    for (std::size_t i = 0; i < blank.values.size() && floor > 0; ++i) {
        const double a = sums[0].values[i] + floor, b = sums[1].values[i],
                     c = sums[2].values[i] + floor, p = sums[3].values[i], q = sums[4].values[i];
        down.values[i] = static_cast<float>((c * p - b * q) / (a * c - b * b));
        across.values[i] = static_cast<float>((a * q - b * p) / (a * c - b * b));
    }
}

/// Blurred frames show large shifts, and sharp ones refine them.
Shift shift_between(const Plane& from, const Plane& to) {
    Shift shift{Plane{from.height, from.width}, Plane{from.height, from.width}};
    for (const auto& [blur, window] : {std::pair(1.5F, 5.0F), {0.3F, 3.0F}}) {
        std::array frames{from, to};
        for (Plane& frame : frames)
            frame.smooth(blur);
        for (int round = 0; round < 3; ++round)
            improve(shift, frames[0], frames[1], window);
    }
    return shift;
}

} // namespace

Motion motion_in(const Array& video) {
    const Shape& shape = video.shape();
    const std::size_t frames = shape[2];
    double largest = 0; // Floats then hold the squares in any unit.
    for (std::size_t i = 0; i < video.size(); ++i)
        largest = std::max(largest, std::abs(video[i]));
    const auto frame = [&](std::size_t k) {
        Plane plane{shape[0], shape[1]};
        for (std::size_t i = 0; i < plane.values.size() && largest > 0; ++i)
            plane.values[i] = static_cast<float>(video[i * frames + k] / largest);
        return plane;
    };
    std::vector<float> down(video.size()), across(video.size());
    parallel_for(frames - 1, [&](std::size_t k) {
        const Shift shift = shift_between(frame(k), frame(k + 1));
        for (std::size_t i = 0; i < shift[0].values.size(); ++i) {
            down[i * frames + k] = shift[0].values[i];
            across[i * frames + k] = shift[1].values[i];
        }
    });
    return {{shape, std::move(down)}, {shape, std::move(across)}};
}

} // namespace proxkit::imaging

#pragma once

#include <proxkit/shape.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxkit::nufft {

/// The "exponential of a semicircle" exp(β(√(1 − z²) − 1)) of Barnett, Magland and af Klinteberg
/// (2019), for a grid that is `fineness` times as fine as the image's own.
struct Kernel {
    static constexpr std::size_t widest = 16;

    /// Its error falls as exp(−π·width·√(1 − 1/fineness)).
    Kernel(double accuracy, double finer) : fineness(finer) {
        constexpr double pi = std::numbers::pi, margin = 10, below_cutoff = 0.97;
        const double rate = pi * std::sqrt(1 - 1 / fineness);
        width = static_cast<std::size_t>(std::ceil(std::log(margin / accuracy) / rate));
        beta = below_cutoff * pi * static_cast<double>(width) * (1 - 1 / (2 * fineness));
    }

    /// At so many steps of the grid from its middle.
    [[nodiscard]] double at(double steps) const {
        const double z = 2 * steps / static_cast<double>(width);
        return std::abs(z) < 1 ? std::exp(beta * (std::sqrt(1 - z * z) - 1)) : 0;
    }

    /// Its Fourier transform at 0, 1, … cycles across a grid of that length. With z = sin θ the
    /// integrand is smooth, and the midpoint rule converges fast.
    [[nodiscard]] std::vector<double> transform(std::size_t count, std::size_t grid) const {
        constexpr double pi = std::numbers::pi;
        const std::size_t nodes = 16 + 2 * width;
        const double half = static_cast<double>(width) / 2,
                     step = pi / 2 / static_cast<double>(nodes);
        std::vector<double> values(count);
        for (std::size_t node = 0; node < nodes; ++node) {
            const double theta = (static_cast<double>(node) + 0.5) * step,
                         place = half * std::sin(theta),
                         weight = 2 * step * half * std::cos(theta) * at(place);
            for (std::size_t k = 0; k < count; ++k)
                values[k] += weight * std::cos(2 * pi * place * static_cast<double>(k) /
                                               static_cast<double>(grid));
        }
        return values;
    }

    /// The least even length for an image's that FFTW is fast at.
    [[nodiscard]] std::size_t grid_for(std::size_t length) const {
        auto grid = std::max(
            2 * width, static_cast<std::size_t>(std::ceil(fineness * static_cast<double>(length))));
        for (grid += grid % 2;; grid += 2) {
            std::size_t rest = grid;
            for (const std::size_t prime : {2U, 3U, 5U})
                while (rest % prime == 0)
                    rest /= prime;
            if (rest == 1)
                return grid;
        }
    }

    /// A coarser grid saves on the FFT, and costs a wider kernel at each point. It also magnifies
    /// rounding, so it is only for moderate accuracies.
    static Kernel cheapest(double accuracy, const Shape& image, std::size_t points) {
        constexpr double finest_on_coarse = 1e-4, work_per_tap = 0.5;
        const auto work = [&](const Kernel& kernel) {
            double cells = 1, taps = 1;
            for (const std::size_t length : image.extents()) {
                cells *= static_cast<double>(kernel.grid_for(length));
                taps *= static_cast<double>(kernel.width);
            }
            return cells * std::log2(cells) / 4 + work_per_tap * taps * static_cast<double>(points);
        };
        const Kernel fine(accuracy, 2), coarse(accuracy, 1.25);
        return accuracy >= finest_on_coarse && work(coarse) < work(fine) ? coarse : fine;
    }

    double fineness, beta;
    std::size_t width;
};

} // namespace proxkit::nufft

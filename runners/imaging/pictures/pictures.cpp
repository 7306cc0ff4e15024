#include "pictures.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace proxkit::imaging {
namespace {

/// In a square from −1 to 1. Its level rises by `slope` from its left end to its right.
struct Ellipse {
    double x, y, half_width, half_height, degrees, level, slope;

    [[nodiscard]] double at(double px, double py) const {
        const double angle = degrees * std::numbers::pi / 180;
        const double along = ((px - x) * std::cos(angle) + (py - y) * std::sin(angle)) / half_width;
        const double across =
            ((py - y) * std::cos(angle) - (px - x) * std::sin(angle)) / half_height;
        return along * along + across * across <= 1 ? level + slope * along / 2 : 0;
    }
};

constexpr std::array<Ellipse, 10> head{{{0, 0, 0.72, 0.92, 0, 0.95, 0},
                                        {0, -0.01, 0.66, 0.85, 0, -0.6, 0.12},
                                        {0.24, 0, 0.11, 0.32, -18, -0.25, 0},
                                        {-0.23, 0, 0.15, 0.40, 18, -0.25, 0},
                                        {0, 0.42, 0.21, 0.24, 0, 0.25, 0.2},
                                        {0, 0.07, 0.05, 0.05, 0, 0.3, 0},
                                        {0, -0.12, 0.04, 0.04, 0, 0.45, 0},
                                        {-0.13, -0.6, 0.06, 0.03, 0, 0.4, 0},
                                        {0.01, -0.6, 0.025, 0.025, 0, 0.4, 0},
                                        {0.12, -0.6, 0.025, 0.06, 0, 0.4, 0}}};

} // namespace

Array phantom(std::size_t size) {
    std::vector<double> pixels(Shape{size, size}.size());
    const auto coordinate = [&](std::size_t i) {
        return static_cast<double>(2 * i + 1) / static_cast<double>(size) - 1;
    };
    for (std::size_t i = 0; i < pixels.size(); ++i)
        for (const Ellipse& ellipse : head)
            pixels[i] += ellipse.at(coordinate(i % size), -coordinate(i / size));
    return {{size, size}, std::move(pixels)};
}

Array to_gray(const Array& image) {
    const Shape& shape = image.shape();
    if (shape.rank() != 3)
        return image;
    if (shape[2] != 3 || shape.is_complex())
        throw Error("`gray` takes an image of three real channels, and this has shape " +
                    shape.text());
    std::vector<double> luma(shape[0] * shape[1]);
    for (std::size_t i = 0; i < luma.size(); ++i)
        luma[i] = 0.299 * image[3 * i] + 0.587 * image[3 * i + 1] + 0.114 * image[3 * i + 2];
    return {{shape[0], shape[1]}, std::move(luma)};
}

Array side_by_side(const std::vector<Array>& images) {
    constexpr std::size_t gap = 4;
    const std::size_t height = images.at(0).shape()[0], width = images[0].shape()[1];
    const std::size_t total = images.size() * (width + gap) - gap;
    std::vector<double> row_of_images(height * total, 1.0);
    for (std::size_t k = 0; k < images.size(); ++k)
        for (std::size_t i = 0; i < height * width; ++i)
            row_of_images[i / width * total + k * (width + gap) + i % width] =
                std::clamp(images[k][i], 0.0, 1.0);
    return {{height, total}, std::move(row_of_images)};
}

double snr_db(const Array& x, const Array& truth) {
    if (x.size() != truth.size())
        throw Error("the truth has shape " + truth.shape().text() + ", and the result " +
                    x.shape().text());
    const Array wide_x = x.as<double>(), wide_truth = truth.as<double>();
    const auto found = wide_x.values<double>(), wanted = wide_truth.values<double>();
    const std::size_t parts = truth.shape().is_complex() ? 2 : 1;
    double signal = 0, error = 0;
    for (std::size_t part = 0; part < parts; ++part) {
        double mean = 0;
        for (std::size_t i = part; i < wanted.size(); i += parts)
            mean += wanted[i];
        mean /= static_cast<double>(truth.shape().elements());
        for (std::size_t i = part; i < wanted.size(); i += parts) {
            signal += (wanted[i] - mean) * (wanted[i] - mean);
            error += (found[i] - wanted[i]) * (found[i] - wanted[i]);
        }
    }
    return 10 * std::log10(signal / error);
}

} // namespace proxkit::imaging

#include "experiments.hpp"

#include <proxkit/detail/random.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::experiments {
namespace {

/// In the unit square. Its level changes by `slope` from its centre to its right edge.
struct Leaf {
    double x, y, radius, level, slope;

    void draw(std::vector<double>& pixels, std::size_t size) const {
        const auto side = static_cast<double>(size);
        const auto index = [&](double place) {
            return static_cast<std::size_t>(std::clamp(place * side, 0.0, side - 1));
        };
        for (std::size_t row = index(y - radius); row <= index(y + radius); ++row)
            for (std::size_t column = index(x - radius); column <= index(x + radius); ++column) {
                const double right = ((static_cast<double>(column) + 0.5) / side - x) / radius;
                const double down = ((static_cast<double>(row) + 0.5) / side - y) / radius;
                if (right * right + down * down <= 1)
                    pixels[row * size + column] = level + slope * right;
            }
    }
};

} // namespace

Array perturbed(const Array& array, double deviation, std::uint64_t seed) {
    detail::Random random(seed);
    std::vector<double> values(array.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = array[i] + deviation * random.normal();
    return {array.shape(), std::move(values)};
}

Problem tv_l1(const Array& image) {
    return {.f = {"l1", {{"center", image}}},
            .terms = {{"group-norm", {"gradient", {{"boundary", "periodic"}}}}},
            .shape = image.shape()};
}

Array dead_leaves(std::size_t size) {
    constexpr std::size_t leaves = 300;
    constexpr double smallest = 0.03, largest = 0.3, grain = 0.01;
    detail::Random random(1);
    std::vector<double> pixels(Shape{size, size}.size(), 0.5);
    for (std::size_t i = 0; i < leaves; ++i) {
        // Radii of density 1/r³ look the same at every scale.
        const Leaf leaf{random.uniform(), random.uniform(),
                        std::min(smallest / std::sqrt(random.uniform()), largest),
                        0.15 + 0.7 * random.uniform(), 0.2 * (random.uniform() - 0.5)};
        leaf.draw(pixels, size);
    }
    for (double& pixel : pixels)
        pixel = std::clamp(pixel + grain * random.normal(), 0.0, 1.0);
    return {{size, size}, std::move(pixels)};
}

Array thumbnail(const Array& image, std::size_t side) {
    const std::size_t height = image.shape()[0], width = image.shape()[1];
    const std::size_t block = (std::max(height, width) + side - 1) / side;
    const Shape shape{(height + block - 1) / block, (width + block - 1) / block};
    std::vector<double> means(shape.size()), counts(shape.size());
    for (std::size_t i = 0; i < image.size(); ++i) {
        const std::size_t cell = i / width / block * shape[1] + i % width / block;
        means[cell] += (image[i] - means[cell]) / ++counts[cell];
    }
    return {shape, std::move(means)};
}

} // namespace proxkit::experiments

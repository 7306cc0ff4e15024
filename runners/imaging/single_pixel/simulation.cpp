// The readings of a simulated camera.

#include "readings.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::imaging {
namespace {

using Widest = std::conditional_t<config::has_f64, double, float>;

/// Fisher and Yates's shuffle, of the places from `first` up to `last`.
void shuffle(std::vector<double>& values, std::size_t first, std::size_t last,
             detail::Random& random) {
    for (std::size_t i = first; i < last; ++i)
        std::swap(values[i], values[i + random.below(values.size() - i)]);
}

std::vector<double> counting_to(std::size_t count) {
    std::vector<double> values(count);
    std::iota(values.begin(), values.end(), 0.0);
    return values;
}

Array random_rows(std::size_t pixels, double ratio, detail::Random& random) {
    std::vector<double> rows = counting_to(pixels);
    const std::vector<std::size_t> means = block_starts(pixels);
    for (std::size_t i = 0; i < means.size(); ++i)
        std::swap(rows[i], rows[means[i]]);
    const auto wanted = static_cast<std::size_t>(std::llround(ratio * static_cast<double>(pixels)));
    const std::size_t count = std::max(wanted, means.size());
    shuffle(rows, means.size(), count, random);
    rows.resize(count);
    std::ranges::sort(rows);
    return Array(rows);
}

} // namespace

Measurements measure(const Registry& registry, const Array& image, const Sampling& sampling) {
    const Shape& shape = image.shape();
    if (shape.rank() < 2 || shape.rank() > 3 || shape.is_complex() || image.empty())
        throw Error("the image has shape " + shape.text() +
                    ", and must be real, of height x width or height x width x channels");
    if (!(sampling.ratio > 0 && sampling.ratio <= 1))
        throw Error("`ratio` is " + detail::text(sampling.ratio) + ", and must be > 0 and ≤ 1");
    if (!(sampling.noise >= 0 && std::isfinite(sampling.noise)))
        throw Error("`noise` is " + detail::text(sampling.noise) + ", and must be ≥ 0");
    for (std::size_t i = 0; i < image.size(); ++i)
        if (!std::isfinite(image[i]))
            throw Error("the image holds " + detail::text(image[i]) + " at index " +
                        std::to_string(i) + ", and must be finite");

    const std::size_t pixels = shape[0] * shape[1];
    detail::Random random(sampling.seed);
    std::vector<double> perm = counting_to(pixels);
    shuffle(perm, 0, pixels, random);
    const Array rows = random_rows(pixels, sampling.ratio, random);
    const Shape readings = shape.rank() == 3 ? Shape{rows.size(), shape[2]} : Shape{rows.size()};

    std::vector<Widest> b(readings.size());
    Measurements measurements{Array(readings, b), rows, Array(Shape{pixels}, std::move(perm)),
                              Shape{shape[0], shape[1]}};
    const Array x = image.as<Widest>();
    registry.linear_operator<Widest>(pattern_of(measurements), shape)->apply(x.values<Widest>(), b);
    if (sampling.noise > 0)
        for (Widest& reading : b)
            reading += static_cast<Widest>(sampling.noise * random.normal());
    measurements.b = Array(readings, std::move(b));
    return measurements;
}

} // namespace proxkit::imaging

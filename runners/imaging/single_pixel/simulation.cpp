// The readings of a simulated camera.

#include "modelling/arrays.hpp"
#include "orders.hpp"
#include "patterns.hpp"
#include "readings.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <bit>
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

Array first_rows(const Shape& shape, double ratio, Conventions::Order order) {
    const Conventions camera{.shape = shape, .order = order};
    check_shape(camera);
    std::vector<std::size_t> patterns(
        std::max<std::size_t>(std::llround(ratio * static_cast<double>(shape.size())), 1));
    std::iota(patterns.begin(), patterns.end(), 0);
    const std::vector<std::size_t> rows = natural_rows(patterns, camera);
    return Array(std::vector<double>(rows.begin(), rows.end()));
}

/// By multiplying uniform numbers; for a large mean, by a normal one with Poisson's skewness.
double poisson(double mean, detail::Random& random) {
    if (mean > 100) {
        const double z = random.normal();
        return std::max(std::round(mean + std::sqrt(mean) * z + (z * z - 1) / 6), 0.0);
    }
    int count = 0;
    const double least = std::exp(-mean);
    for (double product = random.uniform(); product > least;
         ++count) // NOLINT(*-flp30-c, *FloatLoopCounter)
        product *= random.uniform();
    return count;
}

/// A pattern of 0 and 1 passes half of its block's light, and half of the coefficient more. Shown
/// without its negative, it is held against a total that is known.
void count_photons(Measurements& measurements, const Array& image, const Sampling& sampling,
                   detail::Random& random) {
    const std::size_t pixels = measurements.shape.size(), channels = channel_count(measurements);
    std::map<std::size_t, std::vector<double>> light; // For each channel, by the size of the block.
    double all = 0;
    for (std::size_t i = 0; i < image.size(); ++i) {
        if (image[i] < 0)
            throw Error("the image holds " + detail::text(image[i]) +
                        ", and with `photons` must be ≥ 0");
        const std::size_t position = i / channels;
        const auto pixel = measurements.perm.empty()
                               ? position
                               : static_cast<std::size_t>(measurements.perm[position]);
        std::vector<double>& block =
            light.try_emplace(std::bit_floor(pixels ^ position), channels).first->second;
        block[i % channels] += image[pixel * channels + i % channels];
        all += image[i] / static_cast<double>(channels);
    }
    const double gain = sampling.photons / modelling::or_one(all);
    std::vector<double> b(measurements.b.size()), variance(b.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
        const std::size_t size =
            std::bit_floor(pixels ^ static_cast<std::size_t>(measurements.rows[i / channels]));
        const double unit = gain * std::sqrt(size), total = gain * light.at(size)[i % channels];
        const double passed = std::clamp((total + unit * measurements.b[i]) / 2, 0.0, total);
        const double on = poisson(passed, random),
                     off = sampling.pairs ? poisson(total - passed, random) : total - on;
        b[i] = (on - off) / unit;
        variance[i] = (sampling.pairs ? on + off : 4 * on) / (unit * unit);
    }
    measurements.variance = {measurements.b.shape(), std::move(variance)};
    measurements.b = {measurements.b.shape(), std::move(b)};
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
    if (!(sampling.photons >= 0 && sampling.photons < 1e15))
        throw Error("`photons` is " + detail::text(sampling.photons) +
                    ", and must be ≥ 0 and below 1e15");
    for (std::size_t i = 0; i < image.size(); ++i)
        if (!std::isfinite(image[i]))
            throw Error("the image holds " + detail::text(image[i]) + " at index " +
                        std::to_string(i) + ", and must be finite");

    const std::size_t pixels = shape[0] * shape[1];
    detail::Random random(sampling.seed);
    std::vector<double> perm = counting_to(sampling.order ? 0 : pixels);
    shuffle(perm, 0, perm.size(), random);
    const Array rows = sampling.order
                           ? first_rows({shape[0], shape[1]}, sampling.ratio, *sampling.order)
                           : random_rows(pixels, sampling.ratio, random);

    const Shape readings = shape.rank() == 3 ? Shape{rows.size(), shape[2]} : Shape{rows.size()};

    std::vector<Widest> b(readings.size());
    Measurements measurements{Array(readings, b), rows, Array(perm), Shape{shape[0], shape[1]}};
    const Array x = image.as<Widest>();
    registry.linear_operator<Widest>(pattern_of(measurements), shape)->apply(x.values<Widest>(), b);
    measurements.b = Array(readings, std::move(b));
    if (sampling.photons > 0)
        count_photons(measurements, image, sampling, random);
    if (const double noise = sampling.noise * (sampling.pairs ? std::numbers::sqrt2 : 1);
        noise > 0) {
        measurements.b = modelling::tabulate(readings, [&](std::size_t i) {
                             return measurements.b[i] + noise * random.normal();
                         }).as<Widest>();
        if (const Array& variance = measurements.variance; !variance.empty())
            measurements.variance = modelling::tabulate(
                readings, [&](std::size_t i) { return variance[i] + noise * noise; });
    }
    return measurements;
}

} // namespace proxkit::imaging

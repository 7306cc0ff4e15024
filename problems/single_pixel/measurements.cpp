#include "measurements.hpp"

#include "modelling/arrays.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/extremes.hpp>
#include <proxkit/detail/text.hpp>

#include <bit>
#include <cmath>

namespace proxkit::imaging {
namespace {

using Widest = std::conditional_t<config::has_f64, double, float>;

Spec haar_pattern_of(const Measurements& measurements) {
    const Shape image = image_shape(measurements);
    const std::size_t channels = channel_count(measurements);
    std::vector<double> sampled(image.size());
    for (std::size_t i = 0; i < measurements.b.size(); ++i)
        sampled[static_cast<std::size_t>(measurements.haar[i / channels]) * channels +
                i % channels] = 1;
    return modelling::chain(
        {{"reshape", {{"shape", measurements.b.shape()}}},
         {"select", {{"data", Array(image, std::move(sampled))}}},
         {"wavelet", {{"levels", measurements.haar_levels}, {"channels", image.rank() == 3}}}});
}

} // namespace

std::vector<std::size_t> block_starts(std::size_t pixels) {
    std::vector<std::size_t> starts;
    for (std::size_t start = 0; start < pixels; start += std::bit_floor(pixels - start))
        starts.push_back(start);
    return starts;
}

Shape image_shape(const Measurements& measurements) {
    std::vector<std::size_t> extents = measurements.shape.extents();
    if (measurements.b.shape().rank() == 2)
        extents.push_back(measurements.b.shape()[1]);
    return Shape(std::move(extents));
}

std::size_t channel_count(const Measurements& measurements) {
    return measurements.b.shape().rank() == 2 ? measurements.b.shape()[1] : 1;
}

bool has_gaps(const Measurements& measurements) {
    return channel_count(measurements) > 1 && detail::extremes_of(measurements.b).has_nan;
}

std::vector<std::size_t> frequency_places(const Measurements& measurements) {
    std::vector<std::size_t> places(measurements.frequencies.size() / 2);
    for (std::size_t i = 0; i < 2 * places.size(); ++i) {
        const double cycles = measurements.frequencies[i];
        const auto side = static_cast<double>(measurements.shape[i % 2]);
        if (!(std::abs(cycles) < side) || cycles != std::floor(cycles))
            throw Error("frequency " + std::to_string(i / 2 + 1) + " holds " +
                        detail::text(cycles) +
                        ", and must be a whole number of cycles over the image, below " +
                        detail::text(side));
        places[i / 2] = places[i / 2] * measurements.shape[1] +
                        static_cast<std::size_t>(cycles < 0 ? cycles + side : cycles);
    }
    return places;
}

Spec pattern_of(const Measurements& measurements) {
    if (!measurements.patterns.empty())
        return {"matrix", {{"data", measurements.patterns}}};
    if (!measurements.frequencies.empty()) {
        std::vector<double> sampled(measurements.shape.size());
        for (const std::size_t place : frequency_places(measurements))
            sampled[place] = 1;
        const Spec sample{"select", {{"data", Array(measurements.shape, std::move(sampled))}}};
        return {"compose", {{"of", std::vector<Spec>{sample, "fft"}}}};
    }
    if (!measurements.haar.empty())
        return haar_pattern_of(measurements);
    Spec pattern("hadamard", {{"rows", measurements.rows}});
    if (!measurements.perm.empty())
        pattern.arguments.emplace("perm", measurements.perm);
    if (measurements.b.shape().rank() == 2)
        pattern.arguments.emplace("channels", measurements.b.shape()[1]);
    return pattern;
}

Measurements channel_of(const Measurements& measurements, std::size_t channel) {
    Measurements one = measurements;
    const std::size_t channels = channel_count(measurements);
    std::vector<double> b(measurements.b.size() / channels);
    for (std::size_t i = 0; i < b.size(); ++i)
        b[i] = measurements.b[i * channels + channel];
    one.b = {Shape({measurements.b.shape()[0]}, measurements.b.shape().is_complex()), std::move(b)};
    one.variance = {};
    if (channels == 1 || !detail::extremes_of(one.b).has_nan)
        return one;
    std::vector<std::size_t> known;
    for (std::size_t i = 0; i < one.b.size(); ++i)
        if (!std::isnan(one.b[i]))
            known.push_back(i);
    return known.empty() ? one : only(one, known);
}

std::vector<double> deviations_of(const Measurements& measurements) {
    const Array& variance = measurements.variance;
    std::vector<double> deviations(variance.empty() ? 0 : channel_count(measurements));
    std::vector<double> counts(deviations.size());
    for (std::size_t i = 0; i < variance.size(); ++i)
        if (!std::isnan(measurements.b[i])) {
            deviations[i % deviations.size()] += variance[i];
            ++counts[i % deviations.size()];
        }
    for (std::size_t k = 0; k < deviations.size(); ++k)
        deviations[k] = std::sqrt(deviations[k] / counts[k]);
    return deviations;
}

Spec near_readings(const Measurements& measurements, const std::vector<double>& noise) {
    std::vector<double> radii = noise;
    const std::size_t count = measurements.b.size() / channel_count(measurements);
    for (double& radius : radii)
        radius *= std::sqrt(static_cast<double>(count));
    if (radii.size() == 1)
        return {"l2-ball", {{"radius", radii.front()}, {"center", measurements.b}}};
    return {"channel-balls", {{"radius", Array(radii)}, {"center", measurements.b}}};
}

Measurements only(const Measurements& measurements, const std::vector<std::size_t>& readings) {
    Measurements some = measurements;
    for (Array* array :
         {&some.b, &some.rows, &some.patterns, &some.frequencies, &some.variance, &some.haar}) {
        if (array->empty())
            continue;
        const std::size_t width = array->size() / measurements.b.shape()[0];
        std::vector<std::size_t> extents = array->shape().extents();
        extents.resize(width > 1 ? extents.size() : 1);
        extents[0] = readings.size();
        std::vector<double> values;
        values.reserve(readings.size() * width);
        for (const std::size_t reading : readings)
            for (std::size_t i = reading * width; i < (reading + 1) * width; ++i)
                values.push_back((*array)[i]);
        *array = Array(Shape(extents, array->shape().is_complex()), std::move(values));
    }
    some.b = measurements.b.shape().rank() == 2
                 ? some.b.reshaped({readings.size(), channel_count(measurements)})
                 : some.b;
    return some;
}

Arguments arguments_of(const Measurements& measurements) {
    Arguments arguments{{"b", measurements.b}, {"shape", measurements.shape}};
    for (const auto& [name, array] : {std::pair("rows", measurements.rows),
                                      {"perm", measurements.perm},
                                      {"patterns", measurements.patterns},
                                      {"frequencies", measurements.frequencies},
                                      {"variance", measurements.variance}})
        if (!array.empty())
            arguments.emplace(name, array);
    if (!measurements.haar.empty())
        arguments.insert({{"haar", measurements.haar}, {"levels", measurements.haar_levels}});
    return arguments;
}

Array back_project(const Registry& registry, const Measurements& measurements) {
    const Shape shape = image_shape(measurements);
    const Array b = modelling::filled(measurements.b, 0).as<Widest>();
    std::vector<Widest> x(shape.size());
    registry.linear_operator<Widest>(pattern_of(measurements), shape)
        ->adjoint(b.values<Widest>(), x);
    return {shape, std::move(x)};
}

} // namespace proxkit::imaging

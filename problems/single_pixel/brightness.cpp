#include "brightness.hpp"

#include <proxkit/elementwise.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace proxkit::imaging {
namespace {

std::vector<std::size_t> coarsest_readings(const Measurements& given) {
    const auto is_coarse = [&](std::size_t index, std::size_t axis) {
        return index << given.haar_levels < given.shape[axis];
    };
    std::vector<std::size_t> readings;
    for (std::size_t i = 0; i < given.haar.size(); ++i)
        if (const auto place = static_cast<std::size_t>(given.haar[i]);
            is_coarse(place / given.shape[1], 0) && is_coarse(place % given.shape[1], 1))
            readings.push_back(i);
    return readings;
}

} // namespace

std::vector<std::size_t> readings_of_mean(const Measurements& given) {
    if (!given.haar.empty())
        return coarsest_readings(given);
    if (given.rows.empty()) {
        double sum = 0;
        for (std::size_t pixel = 0; !given.patterns.empty() && pixel < given.shape.size(); ++pixel)
            sum += given.patterns[pixel];
        const bool tells = given.frequencies.empty()
                               ? std::abs(sum) > 1e-6
                               : given.frequencies[0] == 0 && given.frequencies[1] == 0;
        return std::vector<std::size_t>(tells ? 1 : 0);
    }
    std::vector<std::size_t> readings;
    const auto find_all = [&](auto rows) {
        for (const std::size_t start : block_starts(given.shape.size()))
            if (const auto row = std::ranges::find(rows, static_cast<double>(start));
                row != rows.end())
                readings.push_back(static_cast<std::size_t>(row - rows.begin()));
    };
    given.rows.precision() == Precision::f32 ? find_all(given.rows.values<float>())
                                             : find_all(given.rows.values<double>());
    std::ranges::sort(readings);
    return readings;
}

bool fixes_mean(const Measurements& given) {
    return !readings_of_mean(given).empty();
}

/// ⟨x, 1⟩ / n = ⟨b, B1⟩ / n, over all channels.
double mean_level(const Measurements& given) {
    const std::size_t pixels = given.shape.size(), channels = channel_count(given);
    double sum = 0;
    for (const std::size_t reading : readings_of_mean(given)) {
        const std::size_t covered =
            given.rows.empty()
                ? std::size_t{1} << 2 * given.haar_levels
                : std::bit_floor(pixels - static_cast<std::size_t>(given.rows[reading]));
        for (std::size_t i = reading * channels; i < (reading + 1) * channels; ++i)
            sum += std::isnan(given.b[i]) ? 0 : given.b[i] * std::sqrt(covered);
    }
    return sum / static_cast<double>(pixels * channels);
}

/// From the image's root mean square: the mean rows give its mean, and the others sample the rest.
double white_level(const Measurements& given) {
    const auto pixels = static_cast<double>(given.shape.size());
    const auto rows = static_cast<double>(given.b.shape()[0]);
    const std::size_t channels = channel_count(given),
                      per_row = given.b.size() / given.b.shape()[0];
    double energy = 0;
    std::size_t next = 0;
    const auto add_up_to = [&](std::size_t end, double count) {
        const auto add = [&](auto all) {
            const auto values = all.first(end).subspan(std::exchange(next, end));
            energy += lane_sum(values.size(),
                               [values](std::size_t i) {
                                   const double value = values[i];
                                   return std::isnan(value) ? 0 : value * value;
                               }) /
                      count;
        };
        given.b.precision() == Precision::f32 ? add(given.b.values<float>())
                                              : add(given.b.values<double>());
    };
    for (const std::size_t reading : readings_of_mean(given)) {
        add_up_to(reading * per_row, rows);
        add_up_to((reading + 1) * per_row, pixels);
    }
    add_up_to(given.b.size(), rows);
    const double rms = std::sqrt(energy / static_cast<double>(channels));
    for (const double usual : {1.0, 255.0, 65535.0})
        if (rms >= usual / 10 && rms <= usual)
            return usual;
    return rms > 0 ? 2 * rms : 1;
}

} // namespace proxkit::imaging

#include "snr.hpp"

#include "brightness.hpp"
#include "modelling/arrays.hpp"
#include "restoration/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

using modelling::tabulate;

/// The mean of the second and of the fourth power of the readings that see no mean.
std::pair<double, double> moments_of(const Array& readings, const std::vector<std::size_t>& means) {
    const std::size_t width = readings.size() / readings.shape()[0];
    const auto count = static_cast<double>(readings.size() - width * means.size());
    double second = 0, fourth = 0;
    for (std::size_t i = 0; i < readings.size(); ++i)
        if (!std::ranges::binary_search(means, i / width)) {
            second += readings[i] * readings[i] / count;
            fourth += std::pow(readings[i], 4) / count;
        }
    return {second, fourth};
}

/// The mean square that a pattern reads of white noise of variance 1.
double gain_of(const Measurements& given) {
    if (given.patterns.empty())
        return 1;
    const std::size_t pixels = given.shape.size(), count = given.patterns.shape()[0];
    double sum = 0;
    for (std::size_t i = pixels; i < given.patterns.size(); ++i)
        sum += given.patterns[i] * given.patterns[i];
    return sum / static_cast<double>(count - 1);
}

} // namespace

/// A smooth image tells. Random patterns read it with the mean square and the fourth moment of a
/// normal distribution; ordered ones put it in a few readings, or see much more or less of it.
bool are_random(const Registry& registry, const Measurements& given) {
    constexpr double fewest = 32;
    const auto count = static_cast<double>(given.b.shape()[0]);
    if (!given.frequencies.empty() || !given.haar.empty() || has_gaps(given) || count < fewest)
        return false;
    const Measurements gray = channel_of(given, 0);
    const auto height = static_cast<double>(given.shape[0]),
               width = static_cast<double>(given.shape[1]);
    const Array wave = tabulate(given.shape, [&](std::size_t i) {
        const std::size_t row = i / given.shape[1], column = i % given.shape[1];
        return std::sin(7.3 * static_cast<double>(row) / height +
                        4.1 * static_cast<double>(column) / width);
    });
    const Array probe = tabulate(given.shape, [&, mean = modelling::mean_of(wave)](std::size_t i) {
        return wave[i] - mean;
    });
    const auto [second, fourth] =
        moments_of(modelling::apply(registry, pattern_of(gray), probe), readings_of_mean(gray));
    const double share = second / (gain_of(given) * std::pow(modelling::contrast_of(probe), 2));
    return std::abs(std::log(share)) < 0.2 + 4 * std::sqrt(2 / count) &&
           fourth < 6 * second * second;
}

/// Let v be the mean square of a miss, and σ² that of the noise. A pattern that was not shown reads
/// v − σ² of the error. A Hadamard row that was shown reads r² + σ²(1 − 2r/√v), if the residual is
/// r. The best r is near σ²/√v, which gives σ where it is not known. The readings that were held
/// out then move x towards the truth, so that change comes off its error.
std::optional<fitting::Fit::Snr> snr_of(const Registry& registry, const Balanced& given,
                                        double allowed, double known, const Array& x,
                                        const fitting::Fit::Forecast& forecast) {
    constexpr double least_share = 0.05;
    const Measurements& all = given.measurements;
    if (!are_random(registry, all))
        return {};
    const double v = forecast.miss, r = std::min(allowed * given.gain, std::sqrt(v));
    const double noise = std::isnan(known) ? r * std::sqrt(v) : std::pow(known * given.gain, 2);
    const double shown = all.rows.empty()
                             ? 0
                             : (1 - forecast.share) * static_cast<double>(all.rows.size()) /
                                   static_cast<double>(all.shape.size());
    const double partial =
        std::lerp(std::max(v - noise, least_share * v),
                  std::max(r * r + noise * (1 - 2 * r / modelling::or_one(std::sqrt(v))), 0.0),
                  shown) /
        gain_of(all);
    fitting::Fit::Snr snr{0, forecast.change / partial};
    const double error = snr.is_rough() ? partial : partial - forecast.change;

    const double details = moments_of(all.b, readings_of_mean(all)).first;
    const std::size_t channels = channel_count(all);
    std::vector<double> means(channels);
    for (std::size_t i = 0; i < x.size(); ++i)
        means[i % channels] += x[i] / static_cast<double>(all.shape.size());
    double signal = std::max(details - noise, least_share * details) / gain_of(all);
    for (const double level = modelling::mean_of(x); const double mean : means)
        signal += (mean - level) * (mean - level) / static_cast<double>(channels);
    if (!(error > 0 && signal > 0))
        return {};
    snr.db = 10 * std::log10(signal / error);
    return snr;
}

} // namespace proxkit::imaging

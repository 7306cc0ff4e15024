#include "balance.hpp"

#include "modelling/arrays.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/memory.hpp>

#include <cmath>
#include <complex>
#include <numeric>

namespace proxkit::imaging {
namespace {

template <class Values>
double squared_length(const Values& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

/// A real image's coefficients at f and −f are conjugate, so one of them serves for both.
Measurements with_frequencies_folded(Measurements given) {
    const std::size_t height = given.shape[0], width = given.shape[1];
    const std::vector<std::size_t> places = frequency_places(given);
    std::map<std::size_t, std::pair<std::complex<double>, double>> sums;
    for (std::size_t i = 0; i < places.size(); ++i) {
        const std::size_t place = places[i];
        const std::size_t opposite =
            (height - place / width) % height * width + (width - place % width) % width;
        const double sign = place < opposite ? 1 : place > opposite ? -1 : 0;
        auto& [sum, count] = sums[std::min(place, opposite)];
        sum += std::complex(given.b[2 * i], sign * given.b[2 * i + 1]);
        ++count;
    }
    std::vector<double> b, frequencies;
    for (const auto& [place, total] : sums) {
        const std::size_t down = place / width, across = place % width;
        b.insert(b.end(), {total.first.real() / total.second, total.first.imag() / total.second});
        frequencies.insert(frequencies.end(),
                           {static_cast<double>(down), static_cast<double>(across)});
    }
    given.b = {Shape({sums.size()}, true), std::move(b)};
    given.frequencies = {{sums.size(), 2}, std::move(frequencies)};
    return given;
}

/// (I − 2wwᵀ/wᵀw)·M, for a matrix M with a row for each entry of w.
std::vector<double> reflected(const Array& matrix, const std::vector<double>& w) {
    detail::require_memory(matrix.size(), sizeof(double), "the patterns");
    const std::size_t width = matrix.size() / w.size();
    const double factor = 2 / modelling::or_one(squared_length(w));
    std::vector<double> along(width), result(matrix.size());
    for (std::size_t i = 0; i < w.size(); ++i)
        for (std::size_t j = 0; j < width; ++j)
            along[j] += factor * w[i] * matrix[i * width + j];
    for (std::size_t i = 0; i < w.size(); ++i)
        for (std::size_t j = 0; j < width; ++j)
            result[i * width + j] = matrix[i * width + j] - w[i] * along[j];
    return result;
}

/// Masks of 0 and 1 all see the mean far more strongly than any detail. A Householder reflection of
/// the readings gathers that in the first, and leaves white noise white.
Balanced with_mean_apart(Measurements given, bool shrinks_mean) {
    const std::size_t count = given.patterns.shape()[0], pixels = given.shape.size();
    std::vector<double> w(count); // B·1, and then the mirror's normal.
    for (std::size_t i = 0; i < given.patterns.size(); ++i)
        w[i / pixels] += given.patterns[i];
    w[0] += std::copysign(std::sqrt(squared_length(w)), w[0]);
    std::vector<double> patterns = reflected(given.patterns, w), b = reflected(given.b, w);

    const double first = std::sqrt(squared_length(std::span(patterns).first(pixels)));
    const double typical = std::sqrt(squared_length(std::span(patterns).subspan(pixels)) /
                                     static_cast<double>(std::min(count, pixels)));
    if (first + typical == 0)
        throw Error("patterns is 0 everywhere, so b says nothing of x");
    const double gain = 1 / (typical > 1e-9 * first ? typical : first);
    const double first_gain = shrinks_mean && first * gain > 1 ? 1 / first : gain;
    for (std::vector<double>* values : {&patterns, &b})
        for (std::size_t i = 0; i < values->size(); ++i)
            (*values)[i] *= i < values->size() / count ? first_gain : gain;
    given.patterns = {given.patterns.shape(), std::move(patterns)};
    given.b = {given.b.shape(), std::move(b)};
    return {std::move(given), gain};
}

} // namespace

Balanced balanced(const Measurements& measurements, bool shrinks_mean) {
    if (!measurements.patterns.empty())
        return with_mean_apart(measurements, shrinks_mean);
    return {measurements.frequencies.empty() ? measurements
                                             : with_frequencies_folded(measurements)};
}

/// Conjugate gradients on BᵀBx = Bᵀb. They stop early, before noise grows where B is weak.
Array plain_inverse(const Registry& registry, const Measurements& measurements) {
    using T = std::conditional_t<config::has_f64, double, float>;
    constexpr int most_steps = 25;
    Array start = back_project(registry, measurements);
    if (has_orthonormal_rows(measurements))
        return start;
    const auto map = registry.linear_operator<T>(pattern_of(measurements), start.shape());
    std::vector<T> r(start.values<T>().begin(), start.values<T>().end()), p = r;
    std::vector<T> x(r.size()), seen(measurements.b.size()), back(r.size());
    const double enough = 1e-12 * squared_length(r);
    for (int step = 0; step < most_steps && squared_length(r) > enough; ++step) {
        map->apply(p, seen);
        map->adjoint(seen, back);
        const double before = squared_length(r), alpha = before / squared_length(seen);
        for (std::size_t i = 0; i < x.size(); ++i) {
            x[i] += static_cast<T>(alpha * p[i]);
            r[i] -= static_cast<T>(alpha * back[i]);
        }
        const double beta = squared_length(r) / before;
        for (std::size_t i = 0; i < x.size(); ++i)
            p[i] = static_cast<T>(r[i] + beta * p[i]);
    }
    return {start.shape(), std::move(x)};
}

} // namespace proxkit::imaging

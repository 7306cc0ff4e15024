#include "series.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace proxkit::imaging {

double dot(const Series& a, const Series& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void Span::add(const Series& series) {
    Series rest = rest_of(series);
    const double squares = dot(rest, rest);
    if (squares <= 1e-12 * dot(series, series))
        return;
    for (double& value : rest)
        value /= std::sqrt(squares);
    basis_.push_back(std::move(rest));
}

Series Span::rest_of(Series series) const {
    for (const Series& unit : basis_) {
        const double along = dot(unit, series);
        for (std::size_t i = 0; i < series.size(); ++i)
            series[i] -= along * unit[i];
    }
    return series;
}

double agreement(const Series& a, const Series& b) {
    double squares = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        squares += a[i] * b[i] * a[i] * b[i];
    return squares > 0 ? dot(a, b) / std::sqrt(squares) : 0;
}

double slow_change(std::size_t degree, std::size_t time, std::size_t count) {
    const double t = static_cast<double>(2 * time + 1) / static_cast<double>(count) - 1;
    return std::array{1.0, t, 1.5 * t * t - 0.5, t * (2.5 * t * t - 1.5)}.at(degree);
}

} // namespace proxkit::imaging

#include "series.hpp"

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

} // namespace proxkit::imaging

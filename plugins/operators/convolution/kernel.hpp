#pragma once

#include "support/kernels/taps.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <optional>
#include <utility>

namespace proxkit::convolution {

/// Every signal is seen as a volume, with leading extents of 1.
using Extents = std::array<std::size_t, 3>;

struct Grid {
    Extents extents;
    std::size_t site; ///< The reals in one pixel.
    bool periodic;

    /// The index that i stands for along an axis; none beyond a zero boundary.
    [[nodiscard]] std::optional<std::size_t> source(std::size_t axis, std::ptrdiff_t i) const {
        const std::size_t inside = support::wrapped(i, extents[axis]);
        return periodic || std::cmp_equal(inside, i) ? std::optional(inside) : std::nullopt;
    }
};

/// The stencil out[i] = Σⱼ weights[j]·x[i + j − origin].
struct Stencil {
    Extents extents, origin;
    std::vector<double> weights;

    /// Its adjoint, at either boundary.
    [[nodiscard]] Stencil flipped() const {
        Stencil result{extents, {}, {weights.rbegin(), weights.rend()}};
        for (std::size_t axis = 0; axis < 3; ++axis)
            result.origin[axis] = extents[axis] - 1 - origin[axis];
        return result;
    }
};

/// A stencil of rank one: a weight for each of its rows, times one for each of its columns.
struct Product {
    std::vector<double> rows, columns;
};

/// About the loads and stores for each pixel.
inline std::size_t cost_of(const std::vector<Product>& products) {
    const auto is_tap = [](double weight) { return weight != 0; };
    std::size_t cost = 0;
    for (const Product& product : products)
        cost += 3 + std::ranges::count_if(product.rows, is_tap) +
                std::ranges::count_if(product.columns, is_tap);
    return cost;
}

inline double sum_of_moduli(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0,
                           [](double sum, double value) { return sum + std::abs(value); });
}

/// The stencil as a sum of products, to within the relative `tolerance`. Elimination with full
/// pivoting finds that a Gaussian or a box is one product; failing that, each row is one.
inline std::vector<Product> products_of(const Stencil& stencil, double tolerance) {
    const std::size_t width = stencil.extents[2], height = stencil.weights.size() / width;
    const auto row_of = [&](const std::vector<double>& weights, std::size_t row) {
        const auto values = std::span(weights).subspan(row * width, width);
        return std::vector(values.begin(), values.end());
    };
    std::vector<Product> by_rows, by_rank;
    for (std::size_t row = 0; row < height; ++row)
        if (const auto columns = row_of(stencil.weights, row); sum_of_moduli(columns) > 0) {
            by_rows.push_back({std::vector<double>(height), columns});
            by_rows.back().rows[row] = 1;
        }

    std::vector<double> rest = stencil.weights;
    const double negligible = tolerance * sum_of_moduli(rest);
    while (sum_of_moduli(rest) > negligible) {
        const auto pivot =
            std::size_t(std::ranges::max_element(rest, {}, [](double a) { return std::abs(a); }) -
                        rest.begin());
        Product product{{}, row_of(rest, pivot / width)};
        for (std::size_t row = 0; row < height; ++row)
            product.rows.push_back(rest[row * width + pivot % width] / rest[pivot]);
        for (std::size_t i = 0; i < rest.size(); ++i)
            rest[i] -= product.rows[i / width] * product.columns[i % width];
        by_rank.push_back(std::move(product));
        if (by_rank.size() > 16 || cost_of(by_rank) >= cost_of(by_rows))
            return by_rows;
    }
    return by_rank;
}

/// The largest gain over the frequencies of a circulant that contains the operator; none if that
/// would take long to find. Weights of one sign have it at frequency 0. An axis is sampled at no
/// more than 32 frequencies a tap, between which the gain can rise by the factor 1/cos(π/64).
inline std::optional<double> norm_bound(const Stencil& stencil, const Grid& grid) {
    const double most = sum_of_moduli(stencil.weights);
    if (const auto [least, largest] = std::ranges::minmax(stencil.weights);
        least >= 0 || largest <= 0)
        return most;
    std::vector<std::complex<double>> gains(stencil.weights.begin(), stencil.weights.end());
    double margin = 1;
    for (std::size_t axis = 3, inner = 1; axis-- > 0;) {
        const std::size_t taps = stencil.extents[axis];
        const std::size_t period = taps == 1 ? 1 : grid.extents[axis] + (grid.periodic ? 0 : taps);
        const std::size_t count = std::min(period, 32 * taps);
        if (gains.size() * count > std::size_t{1} << 27)
            return {};
        margin /= count < period ? std::cos(std::numbers::pi / 64) : 1;
        std::vector<std::complex<double>> next(gains.size() / taps * count);
        for (std::size_t i = 0; i < next.size(); ++i) {
            const auto z =
                std::polar(1.0, 2 * std::numbers::pi * double(i / inner % count) / double(count));
            for (std::size_t j = 0; j < taps; ++j)
                next[i] = next[i] * z + gains[(i / inner / count * taps + j) * inner + i % inner];
        }
        gains = std::move(next);
        inner *= count;
    }
    return std::min(most, margin * std::abs(std::ranges::max(
                                       gains, {}, [](auto gain) { return std::norm(gain); })));
}

} // namespace proxkit::convolution

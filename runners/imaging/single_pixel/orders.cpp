#include "orders.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace proxkit::imaging {
namespace {

using Order = Conventions::Order;

/// With as many bits as the numbers below `length` have.
std::size_t bits_reversed(std::size_t number, std::size_t length) {
    std::size_t reversed = 0;
    for (; length > 1; length /= 2, number /= 2)
        reversed = 2 * reversed + number % 2;
    return reversed;
}

/// The Walsh function that changes sign s times is the row whose number is s's Gray code, reversed.
std::size_t row_of_sequency(std::size_t s, std::size_t length) {
    return bits_reversed(s ^ (s >> 1), length);
}

/// H is the Kronecker product of the matrices of the slow axis and of the fast one. Pattern (i, j)
/// changes sign i times along the first and j times along the second.
struct WalshGrid {
    std::size_t slow, fast;

    [[nodiscard]] std::size_t row(std::size_t i, std::size_t j) const {
        return row_of_sequency(i, slow) * fast + row_of_sequency(j, fast);
    }

    /// What an order sorts the patterns by.
    [[nodiscard]] std::array<std::size_t, 3> rank(Order order, std::size_t i, std::size_t j) const {
        const std::size_t blocks = (i + 1) * (j + 1);
        switch (order) {
        case Order::cake_cutting: // Yu (2019): by the number of connected blocks.
            return {blocks, row(i, j)};
        case Order::cake_cutting_walsh: // Ties by the sign changes along the list of pixels.
            return {blocks, j, j % 2 == 0 ? i : slow - i};
        case Order::russian_doll: {
            // Sun et al. (2017). Each resolution adds three quarters to the one before: the
            // patterns that are finer along the slow axis, their transposes, and the rest.
            const std::size_t half = std::bit_floor(std::max(i, j));
            const std::size_t quarter = j < half ? 0 : i < half ? 1 : 2;
            return {3 * half + quarter, blocks, quarter == 1 ? row(j, i) : row(i, j)};
        }
        case Order::zigzag: // JPEG's path: (0, 0), (0, 1), (1, 0), (2, 0), …
            return {i + j, (i + j) % 2 == 1 ? i : j};
        default: // Every diagonal in one direction: (0, 0), (1, 0), (0, 1), (2, 0), …
            return {i + j, j};
        }
    }

    /// The row of each pattern, in that order.
    [[nodiscard]] std::vector<std::size_t> sorted(Order order) const {
        std::vector<std::pair<std::array<std::size_t, 3>, std::size_t>> ranked;
        ranked.reserve(slow * fast);
        for (std::size_t k = 0; k < slow * fast; ++k)
            ranked.emplace_back(rank(order, k / fast, k % fast), row(k / fast, k % fast));
        std::ranges::sort(ranked);
        std::vector<std::size_t> rows(ranked.size());
        std::ranges::transform(ranked, rows.begin(),
                               [](const auto& entry) { return entry.second; });
        return rows;
    }
};

} // namespace

std::vector<std::string> order_names() {
    return {"natural",      "sequency",     "sequency-2d",
            "paley",        "cake-cutting", "cake-cutting-walsh",
            "russian-doll", "zigzag",       "diagonal"};
}

bool order_exists(Order order, const Shape& shape) {
    return order == Order::natural || (std::has_single_bit(shape.size()) &&
                                       (order != Order::russian_doll || shape[0] == shape[1]));
}

std::vector<std::size_t> natural_rows(std::vector<std::size_t> patterns,
                                      const Conventions& conventions) {
    const std::size_t pixels = conventions.shape.size();
    const std::size_t fast = conventions.shape[conventions.column_major ? 0 : 1];
    const WalshGrid grid{pixels / fast, fast};
    const auto mapped = [&](const auto& row_of) {
        std::ranges::transform(patterns, patterns.begin(), row_of);
        return std::move(patterns);
    };
    switch (conventions.order) {
    case Order::natural:
        return patterns;
    case Order::sequency:
        return mapped([&](std::size_t k) { return row_of_sequency(k, pixels); });
    case Order::sequency_2d:
        return mapped([&](std::size_t k) { return grid.row(k / fast, k % fast); });
    case Order::paley:
        return mapped([&](std::size_t k) { return bits_reversed(k, pixels); });
    default:
        const std::vector<std::size_t> rows = grid.sorted(conventions.order);
        return mapped([&](std::size_t k) { return rows[k]; });
    }
}

} // namespace proxkit::imaging

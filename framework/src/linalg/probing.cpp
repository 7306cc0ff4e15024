#include "probing.hpp"

#include "rows.hpp"

#include <proxkit/detail/random.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

/// Row k of the result is Aeₖ or, if not `forward`, Aᵀeₖ.
template <Real T>
SparseMatrix images_of_units(const LinearOperator<T>& map, bool forward) {
    std::vector<T> unit((forward ? map.domain() : map.range()).size());
    std::vector<T> image((forward ? map.range() : map.domain()).size());
    SparseBuilder images;
    for (T& entry : unit) {
        entry = 1;
        forward ? map.apply(unit, image) : map.adjoint(unit, image);
        entry = 0;
        for (std::size_t i = 0; i < image.size(); ++i)
            images.add(i, image[i]);
        images.end_row();
    }
    return std::move(images).finish(image.size());
}

/// Whether the matrix does to a random vector what the operator does.
template <Real T>
bool agrees(const SparseMatrix& matrix, const LinearOperator<T>& map) {
    Random random(7);
    std::vector<T> x(map.domain().size()), image(map.range().size());
    std::ranges::generate(x, [&] { return static_cast<T>(1 + random.uniform()); });
    map.apply(x, image);
    Doubles rest(image.begin(), image.end()), slack(rest.size());
    for_each_entry(matrix, [&](std::size_t i, std::size_t j, double a) {
        rest[i] -= a * x[j];
        slack[i] += 64 * std::numeric_limits<T>::epsilon() * std::abs(a * x[j]);
    });
    return std::ranges::equal(rest, slack, [](double a, double b) { return std::abs(a) <= b; });
}

/// Probes with every `period`-th unit vector at once, which serves if no row has two entries that
/// far apart. A second probe, whose kth unit is k times as long, tells which of them a row met.
template <Real T>
std::optional<SparseMatrix> entries_by_combs(const LinearOperator<T>& map, std::size_t period) {
    const std::size_t n = map.domain().size(), m = map.range().size();
    std::vector<T> comb(n), values(m), ranks(m);
    std::vector<std::vector<std::pair<std::size_t, T>>> rows(m);
    for (std::size_t start = 0; start < period; ++start) {
        std::ranges::fill(comb, T(0));
        for (const bool is_ranked : {false, true}) {
            for (std::size_t j = start, rank = 1; j < n; j += period, ++rank)
                comb[j] = is_ranked ? static_cast<T>(rank) : 1;
            map.apply(comb, is_ranked ? ranks : values);
        }
        for (std::size_t i = 0; i < m; ++i) {
            if (values[i] == 0 && ranks[i] == 0)
                continue;
            const double rank = double{ranks[i]} / values[i], nearest = std::round(rank);
            const double column =
                static_cast<double>(start) + (nearest - 1) * static_cast<double>(period);
            if (!(std::abs(rank - nearest) < 0.25 && nearest >= 1 &&
                  column < static_cast<double>(n)))
                return {};
            rows[i].emplace_back(static_cast<std::size_t>(column), values[i]);
        }
    }
    SparseBuilder builder;
    for (const auto& row : rows) {
        for (const auto& [column, value] : row)
            builder.add(column, value);
        builder.end_row();
    }
    SparseMatrix matrix = std::move(builder).finish(n);
    return agrees(matrix, map) ? std::optional(std::move(matrix)) : std::nullopt;
}

} // namespace

template <Real T>
std::optional<SparseMatrix> probed_entries(const LinearOperator<T>& map, std::size_t most) {
    const std::size_t n = map.domain().size(), m = map.range().size();
    const std::size_t affordable = most / (n + m);
    if (std::min(n, m) <= affordable)
        return n <= m ? transposed(images_of_units(map, true)) : images_of_units(map, false);
    // A period that fails mostly does so at its first two probes.
    for (std::size_t period = 1, spent = 0; spent + 2 * period <= affordable;
         period += 1 + period / 16, spent += 2)
        if (std::optional<SparseMatrix> matrix = entries_by_combs(map, period))
            return matrix;
    return {};
}

template std::optional<SparseMatrix> probed_entries(const LinearOperator<float>&, std::size_t);
template std::optional<SparseMatrix> probed_entries(const LinearOperator<double>&, std::size_t);

} // namespace proxkit::detail

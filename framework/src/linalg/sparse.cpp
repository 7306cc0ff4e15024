#include "double_double.hpp"
#include "rows.hpp"

#include <numeric>
#include <utility>

namespace proxkit {

SparseMatrix transposed(const SparseMatrix& matrix) {
    std::vector<std::size_t> starts(matrix.shape[1] + 1);
    for (const std::size_t column : matrix.columns)
        ++starts[column + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    std::vector<std::size_t> next = starts;
    std::vector<std::uint32_t> rows(matrix.columns.size());
    detail::Doubles values(rows.size());
    detail::for_each_entry(matrix, [&](std::size_t i, std::size_t j, double a) {
        rows[next[j]] = static_cast<std::uint32_t>(i);
        values[next[j]++] = a;
    });
    return {{matrix.shape[1], matrix.shape[0]},
            std::move(starts),
            std::move(rows),
            {Shape{matrix.columns.size()}, std::move(values)}};
}

SparseMatrix stacked(std::span<const SparseMatrix> matrices) {
    SparseBuilder all;
    for (const SparseMatrix& matrix : matrices)
        for (std::size_t row = 0; row < matrix.shape[0]; ++row) {
            detail::for_each_in_row(matrix, row, [&](std::size_t j, double a) { all.add(j, a); });
            all.end_row();
        }
    return std::move(all).finish(matrices.front().shape[1]);
}

std::optional<SparseMatrix> product(const SparseMatrix& a, const SparseMatrix& b,
                                    std::size_t most) {
    std::size_t work = 0;
    for (const std::size_t k : a.columns)
        work += b.row_start[k + 1] - b.row_start[k];
    if (work / 4 > most)
        return {};

    SparseBuilder result;
    std::vector<detail::DoubleDouble> sums(b.shape[1]);
    std::vector<std::size_t> touched, last_row(b.shape[1], a.shape[0]);
    for (std::size_t row = 0; row < a.shape[0]; ++row) {
        detail::for_each_in_row(a, row, [&](std::size_t k, double left) {
            detail::for_each_in_row(b, k, [&](std::size_t j, double right) {
                if (std::exchange(last_row[j], row) != row)
                    touched.push_back(j);
                sums[j] += detail::DoubleDouble(left) * right;
            });
        });
        for (const std::size_t j : touched)
            result.add(j, static_cast<double>(std::exchange(sums[j], {})));
        touched.clear();
        result.end_row();
    }
    return std::move(result).finish(b.shape[1]);
}

} // namespace proxkit

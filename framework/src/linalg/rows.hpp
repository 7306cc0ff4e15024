#pragma once

#include <proxkit/sparse.hpp>

#include <cmath>

namespace proxkit::detail {

using Doubles = std::vector<double>;

/// Calls visit(column, value) for each entry of a row.
template <class Visit>
void for_each_in_row(const SparseMatrix& matrix, std::size_t row, const Visit& visit) {
    const double* values = matrix.values.values<double>().data();
    for (std::size_t k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
        visit(std::size_t{matrix.columns[k]}, values[k]);
}

/// Calls visit(row, column, value) for each entry.
template <class Visit>
void for_each_entry(const SparseMatrix& matrix, const Visit& visit) {
    const double* values = matrix.values.values<double>().data();
    for (std::size_t row = 0; row + 1 < matrix.row_start.size(); ++row)
        for (std::size_t k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
            visit(row, std::size_t{matrix.columns[k]}, values[k]);
}

/// The matrix whose entries are rule(row, column, value).
template <class Rule>
SparseMatrix transformed(SparseMatrix matrix, const Rule& rule) {
    Doubles values;
    values.reserve(matrix.columns.size());
    for_each_entry(
        matrix, [&](std::size_t i, std::size_t j, double a) { values.push_back(rule(i, j, a)); });
    matrix.values = Array(Shape{matrix.columns.size()}, std::move(values));
    return matrix;
}

/// |A||x|, the size of what each row of Ax sums.
inline Doubles magnitudes(const SparseMatrix& matrix, std::span<const double> x) {
    Doubles sums(matrix.shape[0]);
    for_each_entry(matrix,
                   [&](std::size_t i, std::size_t j, double a) { sums[i] += std::abs(a * x[j]); });
    return sums;
}

/// |A|ᵀ|y|
inline Doubles adjoint_magnitudes(const SparseMatrix& matrix, std::span<const double> y) {
    Doubles sums(matrix.shape[1]);
    for_each_entry(matrix,
                   [&](std::size_t i, std::size_t j, double a) { sums[j] += std::abs(a * y[i]); });
    return sums;
}

} // namespace proxkit::detail

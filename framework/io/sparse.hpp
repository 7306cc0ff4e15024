#pragma once

#include <proxkit/array.hpp>

#include <complex>

namespace proxkit::io {

/// Throws unless a sparse matrix of this size can be indexed and held.
void require_sparse_size(const Shape& shape, std::size_t entries);

/// One entry of a sparse matrix, 0-based.
struct Entry {
    std::uint32_t row = 0;
    std::uint32_t column = 0;
    std::complex<double> value;
};

/// Sorts entries, which must lie inside `shape`, into rows.
SparseMatrix compress_rows(const Shape& shape, const std::vector<Entry>& entries);

} // namespace proxkit::io

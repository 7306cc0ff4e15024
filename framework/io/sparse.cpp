#include "sparse.hpp"

#include "binary.hpp"
#include "memory.hpp"
#include "source.hpp"

#include <limits>
#include <numeric>

namespace proxkit::io {

void require_sparse_size(const Shape& shape, std::size_t entries) {
    constexpr std::size_t most = std::numeric_limits<std::uint32_t>::max();
    if (shape[0] > most || shape[1] > most)
        fail("the matrix is {}; a sparse matrix has at most {} rows and columns", shape.text(),
             most);
    const std::size_t per_entry =
        sizeof(Entry) + sizeof(std::uint32_t) + (shape.is_complex() ? 2 : 1) * sizeof(double);
    require_memory(entries * per_entry + shape[0] * sizeof(std::size_t), 1,
                   fmt::format("a sparse {} matrix of {} entries", shape.text(), entries));
}

SparseMatrix compress_rows(const Shape& shape, const std::vector<Entry>& entries) {
    SparseMatrix matrix{shape,
                        std::vector<std::size_t>(shape[0] + 1),
                        std::vector<std::uint32_t>(entries.size()),
                        {}};
    ArrayBuilder values(Shape({entries.size()}, shape.is_complex()), Precision::f64);
    // A counting sort: row_start holds each row's end at first, and falls as the row fills.
    for (const Entry& entry : entries)
        ++matrix.row_start[entry.row];
    std::partial_sum(matrix.row_start.begin(), matrix.row_start.end(), matrix.row_start.begin());
    for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
        const std::size_t place = --matrix.row_start[entry->row];
        matrix.columns[place] = entry->column;
        if (shape.is_complex()) {
            values.set(2 * place, entry->value.real());
            values.set(2 * place + 1, entry->value.imag());
        } else {
            values.set(place, entry->value.real());
        }
    }
    matrix.values = values.finish();
    return matrix;
}

} // namespace proxkit::io

#pragma once

#include "support/arguments/shapes.hpp"
#include "support/kernels/loops.hpp"
#include "support/lapack/lapack.hpp"

#include <bit>
#include <cstdint>

/// Products of a matrix with `columns` columns on its right, cut into blocks of rows that do not
/// depend on the thread count. The columns are complex if the matrix is.
namespace proxkit::matrix {

template <Real T>
class Dense {
public:
    Dense(const Array& data, std::size_t columns)
        : data_(data.as<T>()), rows_(data.shape()[0]), columns_(columns),
          width_(columns * support::parts_of(data.shape())),
          block_(block_for(data.shape(), columns)),
          partial_sums_((rows_ - 1) / block_ * data.shape()[1] * width_) {
        lapack::load();
    }

    void apply(std::span<const T> x, std::span<T> out) const {
        parallel_ranges(rows_, block_, [&](std::size_t begin, std::size_t end) {
            lapack::multiply(rows(begin, end), false, x.data(), columns_, &out[begin * width_]);
        });
    }

    /// Each thread takes the same rows as in apply(), which its cache may still hold.
    void adjoint(std::span<const T> y, std::span<T> out) const {
        parallel_ranges(rows_, block_, [&](std::size_t begin, std::size_t end) {
            T* sum = begin == 0 ? out.data() : &partial_sums_[(begin / block_ - 1) * out.size()];
            lapack::multiply(rows(begin, end), true, &y[begin * width_], columns_, sum);
        });
        parallel_ranges(out.size(), support::grain / 4, [&](std::size_t begin, std::size_t end) {
            for (std::size_t start = 0; start < partial_sums_.size(); start += out.size())
                for (std::size_t i = begin; i < end; ++i)
                    out[i] += partial_sums_[start + i];
        });
    }

    [[nodiscard]] const Shape& shape() const { return data_.shape(); }
    [[nodiscard]] std::size_t stored() const { return data_.size(); }

    /// Calls visit(column, its first real) for each entry of a row.
    template <class Visit>
    void over_row(std::size_t row, const Visit& visit) const {
        const T* values = rows(row, row + 1).values;
        for (std::size_t j = 0; j < shape()[1]; ++j)
            visit(j, values + j * support::parts_of(shape()));
    }

private:
    /// Enough rows to be worth a thread, and for the partial sums to cost little beside them.
    static std::size_t block_for(const Shape& shape, std::size_t columns) {
        const std::size_t least =
            std::max({shape[0] / 64, 4 * support::grain / (shape[1] * columns), 64 + 2 * columns});
        const std::size_t blocks = std::bit_floor(std::max<std::size_t>(shape[0] / least, 1));
        return ((shape[0] - 1) / blocks / 4 + 1) * 4;
    }

    [[nodiscard]] lapack::Factor<T> rows(std::size_t begin, std::size_t end) const {
        const Shape& shape = data_.shape();
        return {&data_.values<T>()[begin * (data_.size() / rows_)], end - begin, shape[1], shape[1],
                shape.is_complex()};
    }

    Array data_;
    std::size_t rows_, columns_, width_, block_;
    Buffer<T> partial_sums_;
};

/// Keeps the conjugate transpose too, so that both directions gather and neither scatters.
template <Real T>
class Sparse {
public:
    Sparse(std::shared_ptr<const SparseMatrix> data, std::size_t columns)
        : data_(std::move(data)), values_(data_->values.as<T>()), adjoint_(adjoint_of(*data_)),
          columns_(columns) {}

    void apply(std::span<const T> x, std::span<T> out) const {
        multiply(*data_, values_.values<T>().data(), x.data(), out.data());
    }

    void adjoint(std::span<const T> y, std::span<T> out) const {
        multiply(adjoint_, adjoint_.values.values<T>().data(), y.data(), out.data());
    }

    [[nodiscard]] const Shape& shape() const { return data_->shape; }
    [[nodiscard]] std::size_t stored() const { return values_.size(); }

    template <class Visit>
    void over_row(std::size_t row, const Visit& visit) const {
        for (std::size_t k = data_->row_start[row]; k < data_->row_start[row + 1]; ++k)
            visit(data_->columns[k], &values_.values<T>()[k * support::parts_of(shape())]);
    }

private:
    static SparseMatrix adjoint_of(const SparseMatrix& matrix) {
        if (matrix.shape[0] > std::numeric_limits<std::uint32_t>::max())
            throw Error("data has shape " + matrix.shape.text() +
                        ", and must have under 2^32 rows");
        std::vector<std::size_t> starts(matrix.shape[1] + 1);
        for (const std::size_t column : matrix.columns)
            ++starts[column + 1];
        std::partial_sum(starts.begin(), starts.end(), starts.begin());

        const std::size_t parts = support::parts_of(matrix.shape);
        std::vector<std::size_t> next = starts;
        std::vector<std::uint32_t> rows(matrix.columns.size());
        std::vector<T> values(matrix.values.size());
        for (std::uint32_t row = 0; row < matrix.shape[0]; ++row)
            for (std::size_t k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
                const std::size_t place = next[matrix.columns[k]]++;
                rows[place] = row;
                for (std::size_t part = 0; part < parts; ++part)
                    values[place * parts + part] =
                        T(matrix.values[k * parts + part] * (part == 0 ? 1 : -1));
            }
        return {Shape({matrix.shape[1], matrix.shape[0]}, matrix.shape.is_complex()),
                std::move(starts), std::move(rows), Array(values)};
    }

    /// The blocks have equal numbers of entries, however unevenly the rows are filled.
    void multiply(const SparseMatrix& matrix, const T* values, const T* x, T* out) const {
        const std::vector<std::size_t>& starts = matrix.row_start;
        const std::size_t blocks = 1 + starts.back() * columns_ / support::grain;
        const auto first_row = [&](std::size_t block) {
            const auto found = std::ranges::lower_bound(starts, starts.back() / blocks * block);
            return block == blocks ? matrix.shape[0] : std::size_t(found - starts.begin());
        };
        parallel_for(blocks, [&](std::size_t block) {
            for (std::size_t row = first_row(block), end = first_row(block + 1); row < end; ++row)
                for (std::size_t column = 0; column < columns_; ++column)
                    if (matrix.shape.is_complex())
                        complex_entry(matrix, row, values, x + 2 * column,
                                      out + 2 * (row * columns_ + column));
                    else
                        out[row * columns_ + column] = real_entry(matrix, row, values, x + column);
        });
    }

    /// Two sums, so that one addition need not wait for the last.
    T real_entry(const SparseMatrix& matrix, std::size_t row, const T* values, const T* x) const {
        const auto term = [&](std::size_t k) {
            return double{values[k]} * x[matrix.columns[k] * columns_];
        };
        const std::size_t end = matrix.row_start[row + 1];
        double even = 0, odd = 0;
        std::size_t k = matrix.row_start[row];
        for (; k + 1 < end; k += 2) {
            even += term(k);
            odd += term(k + 1);
        }
        return T(even + odd + (k < end ? term(k) : 0));
    }

    void complex_entry(const SparseMatrix& matrix, std::size_t row, const T* values, const T* x,
                       T* out) const {
        double real = 0, imaginary = 0;
        for (std::size_t k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
            const T *a = values + 2 * k, *b = x + 2 * columns_ * matrix.columns[k];
            real += a[0] * b[0] - a[1] * b[1];
            imaginary += a[0] * b[1] + a[1] * b[0];
        }
        out[0] = T(real);
        out[1] = T(imaginary);
    }

    std::shared_ptr<const SparseMatrix> data_;
    Array values_;
    SparseMatrix adjoint_;
    std::size_t columns_;
};

} // namespace proxkit::matrix

#pragma once

#include <proxkit/array.hpp>

#include <vector>

/// The system's BLAS and LAPACK, on row-major matrices whose complex entries are pairs of reals.
///
/// They are loaded on first use and kept to the calling thread, so a command that needs neither
/// pays nothing for them, and all parallel work stays with parallel_for.
namespace proxkit::lapack {

/// Throws if they cannot be loaded. Call it before the others, outside any parallel loop.
void load();

template <Real T>
struct Factor {
    const T* values;
    std::size_t rows, columns;
    std::size_t stride; ///< Entries from one row to the next.
    bool complex;
};

/// out = AB, or AᴴB. B and `out` are contiguous, have `columns` columns, and are complex if A is.
template <Real T>
void multiply(const Factor<T>& a, bool adjoint, const T* b, std::size_t columns, T* out);

/// M = QR by Householder's reflections, for a real M with no fewer rows than columns.
class Qr {
public:
    Qr() = default;
    /// `by_columns` holds one column of M after another.
    Qr(std::vector<double> by_columns, std::size_t rows);

    [[nodiscard]] double r(std::size_t i, std::size_t j) const {
        return i <= j ? factors_[j * rows_ + i] : 0;
    }
    /// v ← Qv or Qᵀv, for the square Q.
    void rotate(std::span<double> v, bool transpose);
    /// v ← (RᵀR)⁻¹v
    void solve_normal(std::span<double> v) const;

private:
    std::vector<double> factors_, scalars_;
    std::size_t rows_ = 0;
};

/// The thin decomposition M = U·diag(s)·Vᴴ for matrices of one shape, with its workspace.
template <Real T>
class Svd {
public:
    explicit Svd(const Shape& shape);

    /// Sets `s`, largest first, and `u` and `vh` if asked. All of `s` is NaN unless M is finite.
    void decompose(std::span<const T> matrix, bool vectors);

    std::vector<T> u, s, vh;

private:
    void call(char job, int work_size);

    Shape shape_;
    std::vector<T> copy_, work_, real_work_;
    std::vector<int> integer_work_;
};

} // namespace proxkit::lapack

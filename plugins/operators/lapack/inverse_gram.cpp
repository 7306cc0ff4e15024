#include "support/arguments/shapes.hpp"
#include "support/lapack/lapack.hpp"

#include <cmath>

namespace proxkit {
namespace {

/// With C = M·diag(shift)^(−½), this inverts I + CᵀC as RᵀR, from the QR factors of [C; I]. CᵀC is
/// never formed, so the error grows with the condition number of C and not with its square. A wide
/// C is first turned into its own row space, Cᵀ = Q[L; 0], which leaves I + LLᵀ to invert.
template <Real T>
class InverseGram final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "inverse-gram",
                .summary = "x ↦ (diag(shift) + MᵀM)⁻¹x, for a dense real matrix M",
                .parameters =
                    {Parameter::array("data", "The matrix M."),
                     Parameter::array("shift", "One number, or one for each column.").above(0)},
                .details = "LAPACK factors it in the smaller dimension of M, and in f64. The "
                           "solver's exact steps use it.",
                .example = "inverse-gram(data=[[1, 2, 0], [0, -1, 3]], shift=0.5)",
                .service = Declaration::Service::inverse_gram};
    }

    explicit InverseGram(const Setup& setup)
        : InverseGram(checked(setup.array("data")).template as<double>(), setup.array("shift")) {}

private:
    InverseGram(const Array& data, const Array& shift)
        : LinearOperator<T>({data.shape()[1]}, {data.shape()[1]}), scales_(data.shape()[1]),
          v_(scales_.size()) {
        const std::size_t m = data.shape()[0], n = scales_.size();
        if (shift.size() != 1 && shift.shape() != Shape{n})
            throw Error("shift has shape " + shift.shape().text() + ", and must be one number, " +
                        "or one for each of the " + std::to_string(n) + " columns");
        for (std::size_t j = 0; j < n; ++j)
            scales_[j] = 1 / std::sqrt(shift[j % shift.size()]);
        const std::span<const double> entries = data.values<double>();
        const auto c = [&](std::size_t i, std::size_t j) {
            return entries[i * n + j] * scales_[j];
        };

        size_ = 3 * m < 2 * n ? m : n;
        if (size_ == n) {
            normal_ = above_identity(m, c);
            return;
        }
        std::vector<double> rows(m * n);
        for (std::size_t k = 0; k < rows.size(); ++k)
            rows[k] = c(k / n, k % n);
        row_space_ = {std::move(rows), n};
        normal_ =
            above_identity(m, [&](std::size_t i, std::size_t j) { return row_space_.r(j, i); });
    }

    static Array checked(Array data) {
        if (data.shape().rank() != 2 || data.shape().is_complex() || data.empty())
            throw Error("data has shape " + data.shape().text() +
                        ", and must be real, with rows and columns");
        return data;
    }

    /// The factors of `rows` rows of entry(i, j), with I below them.
    template <class Entry>
    [[nodiscard]] lapack::Qr above_identity(std::size_t rows, const Entry& entry) const {
        const std::size_t height = rows + size_;
        std::vector<double> columns(height * size_);
        for (std::size_t i = 0; i < rows; ++i)
            for (std::size_t j = 0; j < size_; ++j)
                columns[j * height + i] = entry(i, j);
        for (std::size_t j = 0; j < size_; ++j)
            columns[j * height + rows + j] = 1;
        return {std::move(columns), height};
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        const std::span<double> v = v_.span();
        std::ranges::transform(x, scales_, v.begin(), std::multiplies());
        if (size_ < v.size())
            row_space_.rotate(v, /*transpose=*/true);
        normal_.solve_normal(v.first(size_));
        if (size_ < v.size())
            row_space_.rotate(v, /*transpose=*/false);
        std::ranges::transform(v, scales_, out.begin(), std::multiplies());
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override { do_apply(y, out); }

    std::vector<double> scales_;
    Buffer<double> v_;
    std::size_t size_ = 0; ///< Of the system that normal_ solves.
    lapack::Qr normal_;
    mutable lapack::Qr row_space_;
};

PROXKIT_PLUGIN(InverseGram);

} // namespace
} // namespace proxkit

#include "support/arguments/shapes.hpp"

namespace proxkit {
namespace {

template <Real T>
class Mix final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "mix",
            .summary = "Applies a small real matrix to the channels of each pixel",
            .parameters = {Parameter::array("data", "A row for each channel of the result, and "
                                                    "a column for each on the last axis of x.")},
            .example = "mix(data=[[0.3, 0.6, 0.1], [1, 0, -1]])"};
    }

    explicit Mix(const Setup& setup)
        : LinearOperator<T>(setup.shape(), range_of(setup.shape(), setup.array("data").shape())),
          rows_(setup.array("data").shape()[0]), columns_(setup.array("data").shape()[1]),
          matrix_(rows_ * columns_), transposed_(matrix_.size()) {
        const Array data = setup.array("data");
        for (std::size_t i = 0; i < matrix_.size(); ++i)
            transposed_[i % columns_ * rows_ + i / columns_] = matrix_[i] = static_cast<T>(data[i]);
    }

private:
    static Shape range_of(const Shape& domain, const Shape& data) {
        support::require_real(domain);
        if (data.rank() != 2 || data.is_complex() || data.size() == 0 || domain.rank() == 0 ||
            data[1] != domain.extents().back())
            throw Error("data has shape " + data.text() +
                        ", and must be real, with a column for each channel of " + domain.text());
        return support::joined(support::axes_between(domain, 0, domain.rank() - 1), {data[0]});
    }

    /// Each pixel of `out` is the sum of the matrix's rows, weighed by the channels of `in`.
    static void combine(const std::vector<T>& matrix, std::size_t rows, std::span<const T> in,
                        std::span<T> out) {
        const std::size_t width = matrix.size() / rows;
        parallel_ranges(in.size() / rows, 1024, [&](std::size_t begin, std::size_t end) {
            for (std::size_t pixel = begin; pixel < end; ++pixel) {
                T* sums = &out[pixel * width];
                std::fill_n(sums, width, T(0));
                for (std::size_t row = 0; row < rows; ++row) {
                    const T weight = in[pixel * rows + row], *entries = &matrix[row * width];
#pragma omp simd
                    for (std::size_t k = 0; k < width; ++k)
                        sums[k] += weight * entries[k];
                }
            }
        });
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        combine(transposed_, columns_, x, out);
    }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        combine(matrix_, rows_, y, out);
    }

    std::size_t rows_, columns_;
    std::vector<T> matrix_, transposed_;
};

PROXKIT_PLUGIN(Mix);

} // namespace
} // namespace proxkit

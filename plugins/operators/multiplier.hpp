#pragma once

#include "support/arguments/shapes.hpp"

#include <proxkit/elementwise.hpp>
#include <proxkit/xtensor.hpp>

namespace proxkit::support {

/// Multiplies x, entry by entry, by each of a stack of planes: (Ax)ₚ = dₚ ⊙ x. AᴴA is diagonal, so
/// ‖A‖² = maxᵢ Σₚ |dₚᵢ|².
template <Real T>
class Multiplier : public LocalOperator<T> {
protected:
    struct Factors {
        Shape domain, range;
        std::vector<T> values; ///< One for each stored real of the range.
        bool complex = false;  ///< They are pairs (re, im).
    };

    explicit Multiplier(Factors factors)
        : LocalOperator<T>(factors.domain, factors.range, traits_of(factors)),
          values_(std::move(factors.values)), complex_(factors.complex) {}

    /// The parameter `data`, spread over the argument's shape; or over its own, if there is none.
    static Factors one_plane(const Setup& setup) {
        const Array data = setup.array("data");
        if (!setup.has_shape() && data.shape().elements() > 1) {
            const Array own = data.as<T>();
            return {own.shape(),
                    own.shape(),
                    {own.values<T>().begin(), own.values<T>().end()},
                    own.shape().is_complex()};
        }
        const Shape& shape = setup.shape();
        require_complex_for(data.shape(), shape);
        const bool complex = data.shape().is_complex();
        const Field<T> field = complex ? setup.point<T>("data") : setup.field<T>("data");
        std::vector<T> values(shape.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = field[i];
        return {shape, shape, std::move(values), complex};
    }

private:
    static OperatorTraits traits_of(const Factors& factors) {
        const std::size_t parts = factors.complex ? 2 : 1, sites = factors.domain.size();
        std::vector<double> squares(sites / parts);
        for (std::size_t i = 0; i < factors.values.size(); ++i)
            squares[i % sites / parts] += double{factors.values[i]} * factors.values[i];
        const auto is_one = [](double square) {
            return std::abs(square - 1) <= rounding_slack<T> / 32;
        };
        return {.norm_bound = squares.empty() ? 0 : std::sqrt(std::ranges::max(squares)),
                .orthonormal_rows =
                    factors.values.size() == sites && std::ranges::all_of(squares, is_one)};
    }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        const Tile<const T> d = out.of(std::span(values_));
        for (std::size_t p = 0; p < out.planes; ++p)
            if (complex_)
                multiply_pairs<false>(d.plane(p).data(), 1, x.here.data, out.plane(p));
            else
                assign(out.plane(p), as_xtensor(d.plane(p)) * as_xtensor(x.here.plane()));
    }

    void do_adjoint_tile(const Window<T>& window, Tile<T> out) const override {
        const Tile<const T> y = window.here, d = y.of(std::span(values_));
        const std::span<T> sum = out.plane();
        if (complex_)
            multiply_pairs<false>(d.data, -1, y.data, sum);
        else
            assign(sum, as_xtensor(d.plane()) * as_xtensor(y.plane()));
        for (std::size_t p = 1; p < y.planes; ++p)
            if (complex_)
                multiply_pairs<true>(d.plane(p).data(), -1, y.plane(p).data(), sum);
            else
                assign(sum, as_xtensor(sum) + as_xtensor(d.plane(p)) * as_xtensor(y.plane(p)));
    }

    /// out = d·x, or out += d·x. A `sign` of −1 conjugates d.
    template <bool add>
    static void multiply_pairs(const T* d, T sign, const T* x, std::span<T> out) {
#pragma omp simd
        for (std::size_t i = 0; i < out.size(); i += 2) {
            const T real = d[i] * x[i] - sign * d[i + 1] * x[i + 1];
            const T imaginary = d[i] * x[i + 1] + sign * d[i + 1] * x[i];
            out[i] = add ? out[i] + real : real;
            out[i + 1] = add ? out[i + 1] + imaginary : imaginary;
        }
    }

    std::vector<T> values_;
    bool complex_;
};

} // namespace proxkit::support

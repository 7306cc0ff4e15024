#pragma once

#include "kernel.hpp"
#include "support/loops.hpp"

#include <bit>

namespace proxkit::convolution {

/// Applies a stencil as a product of spectra, on a box that holds the margins and has lengths that
/// suit the FFT. The weights are real, so the two halves of the longest axis travel together, as
/// the real and the imaginary part of that box.
template <Real T>
class Spectral {
public:
    Spectral(const Stencil& stencil, const Grid& grid, const Registry& registry)
        : grid_(grid), origin_(stencil.origin), half_(grid.extents) {
        const auto longest = std::size_t(std::ranges::max_element(half_) - half_.begin());
        shift_[longest] = half_[longest] = (half_[longest] + 1) / 2;
        for (std::size_t axis = 0; axis < 3; ++axis)
            box_[axis] = smooth_length(half_[axis] + stencil.extents[axis] - 1);
        std::vector<std::size_t> extents{box_[2]};
        for (std::size_t axis = 2; axis-- > 0;)
            if (box_[axis] > 1)
                extents.insert(extents.begin(), box_[axis]);
        const Shape shape(extents, true);
        fft_ = registry.linear_operator<T>("fft", shape);
        signal_ = Buffer<T>(shape.size());
        spectrum_ = Buffer<T>(shape.size());

        // Weight j goes to index −j, so that output i reads the box from index i on.
        std::ranges::fill(signal_.span(), T(0));
        const std::size_t height = stencil.extents[1], width = stencil.extents[2];
        const auto place = [&](std::size_t axis, std::size_t j) {
            return (box_[axis] - j) % box_[axis];
        };
        for (std::size_t j = 0; j < stencil.weights.size(); ++j) {
            const std::size_t row =
                place(0, j / width / height) * box_[1] + place(1, j / width % height);
            signal_[2 * (row * box_[2] + place(2, j % width))] =
                T(stencil.weights[j] * std::sqrt(double(shape.elements())));
        }
        std::vector<T> gains(shape.size());
        fft_->apply(signal_.span(), gains);
        gains_ =
            registry.linear_operator<T>({"diagonal", {{"data", Array(shape, std::move(gains))}}});
    }

    void apply(std::span<const T> x, std::span<T> out) const {
        for (std::size_t channel = 0; channel < grid_.site; ++channel) {
            parallel_for(box_[0] * box_[1], [&](std::size_t row) { pack(&x[channel], row); });
            fft_->apply(signal_.span(), spectrum_.span());
            gains_->apply(spectrum_.span(), signal_.span());
            fft_->adjoint(signal_.span(), spectrum_.span());
            parallel_for(half_[0] * half_[1], [&](std::size_t row) { unpack(row, &out[channel]); });
        }
    }

private:
    /// The next length of the form 2ᵃ·b, for a small b.
    static std::size_t smooth_length(std::size_t least) {
        std::size_t best = std::bit_ceil(least);
        for (const std::size_t odd : {3, 5, 9})
            best = std::min(best, odd * std::bit_ceil((least + odd - 1) / odd));
        return best;
    }

    void pack(const T* x, std::size_t row) const {
        for (std::size_t part = 0; part < 2; ++part) {
            const auto source = [&](std::size_t axis, std::size_t i) {
                return grid_.source(axis, std::ptrdiff_t(i + part * shift_[axis]) -
                                              std::ptrdiff_t(origin_[axis]));
            };
            const auto z = source(0, row / box_[1]), y = source(1, row % box_[1]);
            const T* line = z && y ? x + offset(*z, *y) : nullptr;
            for (std::size_t i = 0; i < box_[2]; ++i) {
                const auto column = source(2, i);
                signal_[2 * (row * box_[2] + i) + part] =
                    line != nullptr && column ? line[*column * grid_.site] : T(0);
            }
        }
    }

    void unpack(std::size_t row, T* out) const {
        const T* pairs = &spectrum_[2 * (row / half_[1] * box_[1] + row % half_[1]) * box_[2]];
        for (std::size_t part = 0; part < 2; ++part) {
            const std::size_t z = row / half_[1] + part * shift_[0],
                              y = row % half_[1] + part * shift_[1], first = part * shift_[2];
            if (z < grid_.extents[0] && y < grid_.extents[1])
                for (std::size_t i = 0; i < std::min(half_[2], grid_.extents[2] - first); ++i)
                    out[offset(z, y) + (first + i) * grid_.site] = pairs[2 * i + part];
        }
    }

    [[nodiscard]] std::size_t offset(std::size_t z, std::size_t y) const {
        return (z * grid_.extents[1] + y) * grid_.extents[2] * grid_.site;
    }

    Grid grid_;
    Extents origin_, half_, shift_{}, box_{};
    std::unique_ptr<LinearOperator<T>> fft_, gains_;
    Buffer<T> signal_, spectrum_;
};

} // namespace proxkit::convolution

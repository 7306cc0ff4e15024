#pragma once

#include "../lines.hpp"
#include "kernel.hpp"

namespace proxkit::nufft {

/// Takes one axis from the image's length to the grid's: it divides by the kernel's transform, pads
/// with zeros, and transforms. The arrays are outer x length x inner complex numbers.
template <Real T>
class Axis {
public:
    /// The lines of the last axis are `pitch` apart on the grid, and repeat their start after their
    /// end.
    Axis(const Kernel& kernel, std::size_t outer, std::size_t length, std::size_t inner,
         std::size_t pitch)
        : length_(length), grid_(kernel.grid_for(length)), inner_(inner),
          outer_pitch_(pitch > 0 ? pitch : grid_ * inner), lines_(outer * inner),
          batch_(std::min(inner > 1 ? inner : lines_, std::clamp<std::size_t>(8192 / grid_, 1, 8))),
          pitch_((grid_ + 15) / 16 * 16 + 8),
          across_(inner > 1 ? (inner + batch_ - 1) / batch_ : 1),
          tasks_(inner > 1 ? outer * across_ : (lines_ + batch_ - 1) / batch_, 4 * batch_ * pitch_),
          forward_(plan(FFTW_FORWARD)), backward_(plan(FFTW_BACKWARD)) {
        const std::vector<double> gains = kernel.transform(length / 2 + 1, grid_);
        for (std::size_t i = 0; i < length; ++i)
            factors_.insert(factors_.end(), 2,
                            T(1 / (gains[i < length / 2 ? length / 2 - i : i - length / 2] *
                                   std::sqrt(double(length)))));
    }

    void to_grid(const T* image, T* grid) const {
        tasks_.run([&](std::size_t task, T* from) {
            T* to = from + 2 * batch_ * pitch_;
            for (std::size_t line = 0; line < batch_; ++line) { // All but the image's two halves.
                const std::size_t half = line < count_in(task) ? length_ / 2 : 0,
                                  rest = line < count_in(task) ? length_ - half : 0;
                std::fill_n(from + 2 * (line * pitch_ + rest), 2 * (grid_ - half - rest), T(0));
            }
            over_image(task, [&](std::size_t outside, std::size_t inside, T factor) {
                from[inside] = factor * image[outside];
            });
            execute(forward_, from, to);
            over_grid(
                task,
                [&](std::size_t outside, std::size_t inside, std::size_t count) {
                    std::memcpy(grid + outside, to + inside, count * sizeof(T));
                },
                [&](std::size_t outside, std::size_t inside) { grid[outside] = to[inside]; });
        });
    }

    void to_image(const T* grid, T* image) const {
        tasks_.run([&](std::size_t task, T* from) {
            T* to = from + 2 * batch_ * pitch_;
            std::fill(from + 2 * count_in(task) * pitch_, to, T(0));
            over_grid(
                task,
                [&](std::size_t outside, std::size_t inside, std::size_t count) {
                    std::memcpy(from + inside, grid + outside, count * sizeof(T));
                },
                [&](std::size_t outside, std::size_t inside) { from[inside] += grid[outside]; });
            execute(backward_, from, to);
            over_image(task, [&](std::size_t outside, std::size_t inside, T factor) {
                image[outside] = factor * to[inside];
            });
        });
    }

private:
    using Api = fftw::Api<T>;
    using Complex = typename Api::Complex;

    [[nodiscard]] fftw::Plan<T> plan(int sign) const {
        const auto pitch = std::ptrdiff_t(pitch_);
        const fftw_iodim64 line{std::ptrdiff_t(grid_), 1, 1},
            batch{std::ptrdiff_t(batch_), pitch, pitch};
        auto* from = reinterpret_cast<Complex*>(tasks_.first_workspace());
        const std::scoped_lock lock(fftw::planner);
        return fftw::checked_plan<T>(Api::plan_complex(1, &line, 1, &batch, from,
                                                       from + batch_ * pitch_, sign,
                                                       FFTW_ESTIMATE | FFTW_DESTROY_INPUT),
                                     grid_);
    }

    static void execute(const fftw::Plan<T>& plan, T* from, T* to) {
        Api::run_complex(plan.get(), reinterpret_cast<Complex*>(from),
                         reinterpret_cast<Complex*>(to));
    }

    /// A task has neighbouring lines: of one outer index, or else of the last axis.
    [[nodiscard]] std::size_t count_in(std::size_t task) const {
        return std::min(batch_,
                        inner_ > 1 ? inner_ - task % across_ * batch_ : lines_ - task * batch_);
    }

    /// Calls visit(index in the image, in the workspace, factor) for each real. The image's middle
    /// is at the start of a line.
    template <class Visit>
    void over_image(std::size_t task, const Visit visit) const {
        const std::size_t count = count_in(task), half = length_ / 2, pitch = pitch_,
                          inner = inner_;
        const T* factors = factors_.data();
        for (const auto& [first, end, place] :
             {std::tuple(half, length_, std::size_t{0}), {0, half, grid_ - half}}) {
            const std::size_t begin = first, size = end - first, start = place;
            for (std::size_t line = 0; line < count && inner == 1; ++line) {
                const std::size_t outside = 2 * ((task * batch_ + line) * length_ + begin),
                                  inside = 2 * (line * pitch + start);
#pragma omp simd
                for (std::size_t i = 0; i < 2 * size; ++i)
                    visit(outside + i, inside + i, factors[2 * begin + i]);
            }
            for (std::size_t i = 0; i < size && inner > 1; ++i) {
                const std::size_t outside =
                    (task / across_ * length_ + begin + i) * inner + task % across_ * batch_;
                const T factor = factors[2 * (begin + i)];
                for (std::size_t line = 0; line < count; ++line)
                    for (std::size_t part = 0; part < 2; ++part)
                        visit(2 * (outside + line) + part, 2 * (line * pitch + start + i) + part,
                              factor);
            }
        }
    }

    /// Calls copy(index on the grid, in the workspace, count) for runs of reals, and then
    /// repeat(the same indices) for each real after the end of a line.
    template <class Copy, class Repeat>
    void over_grid(std::size_t task, const Copy copy, const Repeat repeat) const {
        const std::size_t count = count_in(task), pitch = pitch_, grid = grid_, inner = inner_;
        for (std::size_t line = 0; line < count && inner == 1; ++line) {
            const std::size_t outside = 2 * (task * batch_ + line) * outer_pitch_;
            copy(outside, 2 * line * pitch, 2 * grid);
            for (std::size_t i = 2 * grid; i < 2 * outer_pitch_; ++i)
                repeat(outside + i, 2 * line * pitch + i % (2 * grid));
        }
        const std::size_t first = task / across_ * outer_pitch_ + task % across_ * batch_;
        for (std::size_t i = 0; i < grid && inner > 1; ++i)
            for (std::size_t line = 0; line < count; ++line)
                copy(2 * (first + i * inner + line), 2 * (line * pitch + i), 2);
    }

    std::size_t length_, grid_, inner_, outer_pitch_, lines_, batch_, pitch_, across_;
    support::Tasks<T> tasks_;
    fftw::Plan<T> forward_, backward_;
    std::vector<T> factors_; ///< For each real of a line of the image.
};

} // namespace proxkit::nufft

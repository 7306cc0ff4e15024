#pragma once

#include "support/arguments/shapes.hpp"
#include "support/kernels/loops.hpp"

#include <fftw3.h>

#include <cstring>
#include <mutex>
#include <numbers>
#include <utility>

namespace proxkit::fftw {

enum class Transform { fourier, inverse_fourier, cosine, inverse_cosine };

template <Real T>
struct Api;

template <>
struct Api<double> {
    using Complex = fftw_complex;
    using Plan = fftw_plan_s;
    static constexpr auto plan_complex = fftw_plan_guru64_dft;
    static constexpr auto plan_real = fftw_plan_guru64_r2r;
    static constexpr auto run_complex = fftw_execute_dft;
    static constexpr auto run_real = fftw_execute_r2r;
    static constexpr auto plan_halved = fftw_plan_guru64_dft_r2c;
    static constexpr auto plan_restored = fftw_plan_guru64_dft_c2r;
    static constexpr auto run_halved = fftw_execute_dft_r2c;
    static constexpr auto run_restored = fftw_execute_dft_c2r;
    static constexpr auto destroy = fftw_destroy_plan;
};

template <>
struct Api<float> {
    using Complex = fftwf_complex;
    using Plan = fftwf_plan_s;
    static constexpr auto plan_complex = fftwf_plan_guru64_dft;
    static constexpr auto plan_real = fftwf_plan_guru64_r2r;
    static constexpr auto run_complex = fftwf_execute_dft;
    static constexpr auto run_real = fftwf_execute_r2r;
    static constexpr auto plan_halved = fftwf_plan_guru64_dft_r2c;
    static constexpr auto plan_restored = fftwf_plan_guru64_dft_c2r;
    static constexpr auto run_halved = fftwf_execute_dft_r2c;
    static constexpr auto run_restored = fftwf_execute_dft_c2r;
    static constexpr auto destroy = fftwf_destroy_plan;
};

/// Only one thread at a time may be in FFTW's planner.
inline std::mutex planner; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

template <Real T>
struct Destroy {
    void operator()(typename Api<T>::Plan* plan) const {
        const std::scoped_lock lock(planner);
        Api<T>::destroy(plan);
    }
};

template <Real T>
using Plan = std::unique_ptr<typename Api<T>::Plan, Destroy<T>>;

template <Real T>
Plan<T> checked_plan(typename Api<T>::Plan* plan, std::size_t length) {
    if (plan == nullptr)
        throw Error("FFTW has no plan for length " + std::to_string(length));
    return Plan<T>(plan);
}

/// An orthonormal transform of every line along one axis, where an element is `Parts` reals.
///
/// A few lines at a time are copied to an aligned workspace, transformed there and copied back. So
/// one estimated plan serves all threads and any alignment, gives the same bits on every run, and
/// never walks through memory at a power-of-two stride. The copies also scale and centre.
template <Real T, std::size_t Parts>
class Lines {
public:
    Lines(const Shape& shape, std::size_t axis, Transform transform, bool centered)
        : length_(shape[axis]),
          inner_(support::axes_between(shape, axis + 1, shape.rank()).size() / Parts),
          lines_(shape.size() / Parts / length_),
          batch_(std::min(lines_, std::clamp<std::size_t>(8192 / length_, 1, 8))),
          pitch_((length_ + 15) / 16 * 16 + 8), origin_(centered ? length_ / 2 : 0),
          transform_(transform), tasks_((lines_ + batch_ - 1) / batch_, 2 * half()),
          plan_(make_plan()) {}

    /// `out` may be `in`.
    void run(const T* in, T* out) const {
        const T factor = T(1 / std::sqrt(double(length_) * (Parts == 2 ? 1 : 2)));
        tasks_.run([&](std::size_t task, T* from) {
            T* to = from + half();
            const std::size_t first = task * batch_, count = std::min(batch_, lines_ - first);
            over_elements(first, count, [=](std::size_t outside, std::size_t inside) {
                for (std::size_t part = 0; part < Parts; ++part)
                    from[inside + part] = factor * in[outside + part];
            });
            std::fill(from + count * pitch_ * Parts, to, T(0));
            execute(from, to);
            over_elements(first, count, [=](std::size_t outside, std::size_t inside) {
                std::memcpy(out + outside, to + inside, Parts * sizeof(T));
            });
        });
    }

private:
    using Complex = typename Api<T>::Complex;

    /// The reals in the input half of a workspace, and in its output half.
    [[nodiscard]] std::size_t half() const { return batch_ * pitch_ * Parts; }

    [[nodiscard]] Plan<T> make_plan() const {
        const auto pitch = std::ptrdiff_t(pitch_);
        const fftw_iodim64 line{std::ptrdiff_t(length_), 1, 1},
            batch{std::ptrdiff_t(batch_), pitch, pitch};
        constexpr unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
        T *from = tasks_.first_workspace(), *to = from + half();
        const fftw_r2r_kind kind = transform_ == Transform::cosine ? FFTW_REDFT10 : FFTW_REDFT01;
        const int sign = transform_ == Transform::fourier ? FFTW_FORWARD : FFTW_BACKWARD;
        const std::scoped_lock lock(planner);
        auto* plan =
            Parts == 2 ? Api<T>::plan_complex(1, &line, 1, &batch, reinterpret_cast<Complex*>(from),
                                              reinterpret_cast<Complex*>(to), sign, flags)
                       : Api<T>::plan_real(1, &line, 1, &batch, from, to, &kind, flags);
        return checked_plan<T>(plan, length_);
    }

    /// FFTW's cosine transforms weigh the constant term differently from the orthonormal ones.
    void execute(T* from, T* to) const {
        if constexpr (Parts == 2)
            return Api<T>::run_complex(plan_.get(), reinterpret_cast<Complex*>(from),
                                       reinterpret_cast<Complex*>(to));
        for (std::size_t line = 0; transform_ == Transform::inverse_cosine && line < batch_; ++line)
            from[line * pitch_] *= std::numbers::sqrt2_v<T>;
        Api<T>::run_real(plan_.get(), from, to);
        for (std::size_t line = 0; transform_ == Transform::cosine && line < batch_; ++line)
            to[line * pitch_] /= std::numbers::sqrt2_v<T>;
    }

    /// Calls visit(offset in the array, offset in the workspace) for `count` lines, in the order of
    /// the array's memory. The element at the origin comes first in the workspace.
    template <class Visit>
    void over_elements(std::size_t first, std::size_t count, const Visit visit) const {
        const std::size_t length = length_, inner = inner_, pitch = pitch_;
        const auto stretch = [&](std::size_t begin, std::size_t size, std::size_t place) {
            for (std::size_t line = 0, adjacent = 0; line < count; line += adjacent) {
                const std::size_t outer = (first + line) / inner, column = (first + line) % inner;
                const std::size_t outside = (outer * length + begin) * inner + column,
                                  inside = line * pitch + place;
                adjacent = std::min(count - line, inner - column);
                if (inner == 1) {
#pragma omp simd
                    for (std::size_t i = 0; i < size; ++i)
                        visit((outside + i) * Parts, (inside + i) * Parts);
                    continue;
                }
                for (std::size_t i = 0; i < size; ++i)
                    for (std::size_t j = 0; j < adjacent; ++j)
                        visit((outside + i * inner + j) * Parts, (inside + j * pitch + i) * Parts);
            }
        };
        stretch(origin_, length - origin_, 0);
        stretch(0, origin_, length - origin_);
    }

    std::size_t length_, inner_, lines_, batch_, pitch_, origin_;
    Transform transform_;
    support::Tasks<T> tasks_;
    Plan<T> plan_;
};

/// The same transform along each of the last axes, as the parameters `axes` and `channels` say.
template <Real T, std::size_t Parts>
class Separable {
public:
    Separable(const Setup& setup, const Shape& shape, Transform transform, bool centered = false) {
        const std::size_t rank = support::spatial_shape(setup).rank();
        const std::size_t axes = setup.has("axes") ? setup.integer("axes") : rank;
        if (axes > rank)
            throw Error("axes is " + std::to_string(axes) + ", and must be at most " +
                        std::to_string(rank) + " for shape " + setup.shape().text());
        for (std::size_t done = 0; done < axes; ++done)
            passes_.emplace_back(shape, rank - 1 - done, transform, centered);
    }

    /// `out` may be `in`.
    void run(const T* in, T* out) const {
        for (const auto& pass : passes_)
            pass.run(std::exchange(in, out), out);
    }

private:
    std::vector<Lines<T, Parts>> passes_;
};

inline Parameter axes_parameter() {
    return Parameter::integer("axes", "How many of the last axes to transform; by default all.")
        .at_least(1)
        .optional();
}

} // namespace proxkit::fftw

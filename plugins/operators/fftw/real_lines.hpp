#pragma once

#include "lines.hpp"

#include <proxkit/simd.hpp>

#include <complex>
#include <map>

namespace proxkit::fftw {

/// The orthonormal cosine or Hartley transform of every real line along one axis. Two lines z
/// travel as one complex line through one FFT, Z, since both transforms are wₖZₖ + w̄ₖZ₋ₖ. For
/// Hartley's, wₖ = (1 + i)/2. For the cosine one, wₖ = exp(−iπk/2n), and z holds the even entries
/// and then the odd ones, backwards (Makhoul, 1980).
///
/// In the workspace each z is contiguous, where FFTW is two to three times as fast as across lines.
template <Real T>
class RealLines {
public:
    RealLines(std::size_t size, std::size_t length, std::size_t inner, bool cosine)
        : length_(length), inner_(inner), lines_(size / length), cosine_(cosine),
          width_(std::min(inner > 1 ? wide : 4, lines_ + lines_ % 2)),
          pitch_((2 * length / wide + 2) / 2 * 2 * wide + wide),
          tasks_((lines_ + width_ - 1) / width_, wide + width_ * pitch_),
          forward_(make_plan(FFTW_FORWARD)), backward_(make_plan(FFTW_BACKWARD)), cosines_(pitch_),
          sines_(pitch_) {
        const double modulus = 1 / std::sqrt(2.0 * double(length));
        const std::complex<double> hartley = std::polar(modulus, std::numbers::pi / 4);
        for (std::size_t k = 0; k < length; ++k) {
            const std::complex<double> w =
                cosine ? std::polar(modulus, std::numbers::pi * (-0.5 * double(k) / double(length)))
                       : hartley;
            cosines_[2 * k] = cosines_[2 * k + 1] = T(w.real());
            sines_[2 * k] = -(sines_[2 * k + 1] = T(w.imag()));
        }
    }

    /// `out` may be `in`.
    void analyse(const T* in, T* out) const {
        over_batches([&](const Batch& batch) {
            load(batch, in, cosine_);
            to_spectra(batch);
            store(batch, out, false);
        });
    }

    void synthesise(const T* in, T* out) const {
        over_batches([&](const Batch& batch) {
            load(batch, in, false);
            from_spectra(batch);
            store(batch, out, cosine_);
        });
    }

    /// An array of gains, batch after batch as filter() reads it.
    [[nodiscard]] Buffer<T> arranged(const T* gains) const {
        Buffer<T> all((lines_ + width_ - 1) / width_ * half());
        over_batches([&](const Batch& batch) {
            load({batch.first, batch.count, &all[batch.first / width_ * half()], batch.there},
                 gains, false);
        });
        return all;
    }

    /// Both, with a gain for each entry in between, while the lines are in cache.
    void filter(const T* in, const Buffer<T>& gains, T* out) const {
        over_batches([&](const Batch& batch) {
            load(batch, in, cosine_);
            to_spectra(batch);
            for (std::size_t start = 0; start < half(); start += pitch_) {
                const T* own = &gains[batch.first / width_ * half() + start];
                T* z = batch.here + start;
                std::transform(own, own + 2 * length_, z, z, std::multiplies());
            }
            from_spectra(batch);
            store(batch, out, cosine_);
        });
    }

private:
    using Complex = typename Api<T>::Complex;
    using Plan = typename Api<T>::Plan*;
    static constexpr std::size_t wide = 64 / sizeof(T), lanes = simd::lanes<T>;

    /// The lines lie in `here` before and after each transform, and pass through `there`.
    struct Batch {
        std::size_t first, count;
        T *here, *there;
    };

    [[nodiscard]] std::size_t half() const { return width_ / 2 * pitch_; }

    /// A cache line before the first z lets mix() read a whole vector there.
    template <class Body>
    void over_batches(const Body& body) const {
        tasks_.run([&](std::size_t task, T* room) {
            body({width_ * task, std::min(width_, lines_ - width_ * task), room + wide,
                  room + wide + half()});
        });
    }

    /// Each verdict makes a filter, and a plan takes as long as a small transform. So plans are
    /// kept.
    [[nodiscard]] Plan make_plan(int sign) const {
        static auto& known = *new std::map<std::tuple<std::size_t, std::size_t, int>, Plan>;
        const auto apart = std::ptrdiff_t(pitch_ / 2);
        const fftw_iodim64 line{std::ptrdiff_t(length_), 1, 1},
            batch{std::ptrdiff_t(width_ / 2), apart, apart};
        auto* room = reinterpret_cast<Complex*>(tasks_.first_workspace() + wide);
        const std::scoped_lock lock(planner);
        Plan& plan = known[{length_, width_, sign}];
        if (plan == nullptr)
            plan =
                checked_plan<T>(Api<T>::plan_complex(1, &line, 1, &batch, room, room + half() / 2,
                                                     sign, FFTW_ESTIMATE | FFTW_DESTROY_INPUT),
                                length_)
                    .release();
        return plan;
    }

    /// Calls copy(offset in the array, offset in the batch, reals) until all of the batch is
    /// covered. With `folded`, the entries are in Makhoul's order there.
    template <class Copy>
    void over_entries(const Batch& batch, bool folded, const Copy copy) const {
        const std::size_t length = length_, inner = inner_, pitch = pitch_;
        const auto place = [=](std::size_t i) {
            return 2 * (!folded ? i : i % 2 == 0 ? i / 2 : length - 1 - i / 2);
        };
        std::array<std::size_t, wide> starts{};
        for (std::size_t line = 0; line < batch.count; ++line)
            starts[line] =
                (batch.first + line) / inner * length * inner + (batch.first + line) % inner;
        if (batch.count == wide && starts.back() == starts[0] + wide - 1)
            for (std::size_t i = 0; i < length; ++i)
                for (std::size_t pair = 0, at = place(i); pair < wide / 2; ++pair)
                    copy(starts[0] + i * inner + 2 * pair, pair * pitch + at, 2);
        else
            for (std::size_t i = 0; i < length; ++i)
                for (std::size_t line = 0, at = place(i); line < batch.count; ++line)
                    copy(starts[line] + i * inner, line / 2 * pitch + at + line % 2, 1);
    }

    [[nodiscard]] bool has_whole_rows(const Batch& batch) const {
        return inner_ == 1 && batch.count == width_;
    }

    /// Calls copy(offset in the natural order, offset in Makhoul's) for each complex entry.
    template <class Copy>
    void over_folds(const Copy copy) const {
        const std::size_t length = length_;
#pragma omp simd
        for (std::size_t j = 0; j < length / 2; ++j) {
            copy(2 * j, j);
            copy(2 * j + 1, length - 1 - j);
        }
        if (length % 2 != 0)
            copy(length - 1, length / 2);
    }

    /// The bits of a complex number, which the compiler moves in vectors if they fit an integer.
    using Bits [[gnu::may_alias]] = std::conditional_t<sizeof(T) == 4, std::uint64_t, __uint128_t>;

    [[gnu::flatten]] void load(const Batch& batch, const T* in, bool folded) const {
        if (batch.count < width_)
            std::fill_n(batch.here, half(), T(0));
        if (!has_whole_rows(batch))
            return over_entries(batch, folded, [=, to = batch.here](auto at, auto own, auto reals) {
                std::memcpy(to + own, in + at, reals * sizeof(T));
            });
        for (std::size_t pair = 0, length = length_; pair < width_ / 2; ++pair) {
            const T *a = in + (batch.first + 2 * pair) * length, *b = a + length;
            T *z = batch.here + pair * pitch_, *zipped = folded ? batch.there : z;
#pragma omp simd
            for (std::size_t i = 0; i < length; ++i) {
                zipped[2 * i] = a[i];
                zipped[2 * i + 1] = b[i];
            }
            if (folded)
                over_folds([=](std::size_t i, std::size_t k) {
                    reinterpret_cast<Bits*>(z)[k] = reinterpret_cast<const Bits*>(zipped)[i];
                });
        }
    }

    [[gnu::flatten]] void store(const Batch& batch, T* out, bool folded) const {
        if (!has_whole_rows(batch))
            return over_entries(batch, folded,
                                [=, from = batch.here](auto at, auto own, auto reals) {
                                    std::memcpy(out + at, from + own, reals * sizeof(T));
                                });
        for (std::size_t pair = 0, length = length_; pair < width_ / 2; ++pair) {
            T *a = out + (batch.first + 2 * pair) * length, *b = a + length;
            T *z = batch.here + pair * pitch_, *zipped = folded ? batch.there : z;
            if (folded)
                over_folds([=](std::size_t i, std::size_t k) {
                    reinterpret_cast<Bits*>(zipped)[i] = reinterpret_cast<const Bits*>(z)[k];
                });
#pragma omp simd
            for (std::size_t i = 0; i < length; ++i) {
                a[i] = zipped[2 * i];
                b[i] = zipped[2 * i + 1];
            }
        }
    }

    static void execute(Plan plan, T* from, T* to) {
        Api<T>::run_complex(plan, reinterpret_cast<Complex*>(from), reinterpret_cast<Complex*>(to));
    }

    /// toₖ = rule(fromₖ, from₋ₖ, Re wₖ, v ↦ i·Im wₖ·v) on each line; but to₀ = from₀/√n. The last
    /// vector spills into the gap behind the line.
    template <class Rule>
    void mix(const T* lines, T* results, const Rule rule) const {
        const std::size_t end = 2 * length_;
        const T *cosines = cosines_.data(), *sines = sines_.data();
        for (std::size_t start = 0; start < half(); start += pitch_) {
            const T* from = lines + start;
            T* to = results + start;
            for (std::size_t i = 0; i < end; i += lanes) {
                const auto turned = [sine = simd::load(sines + i)](simd::Batch<T> v) {
                    return sine * simd::exchange<1, T>(v);
                };
                const auto opposite = simd::load(from + end + 2 - i - lanes);
                simd::store(to + i,
                            rule(simd::load(from + i), simd::exchange<lanes - 2, T>(opposite),
                                 simd::load(cosines + i), turned));
            }
            for (std::size_t part = 0; part < 2; ++part)
                to[part] = from[part] * T(1 / std::sqrt(double(length_)));
        }
    }

    void to_spectra(const Batch& batch) const {
        execute(forward_, batch.here, batch.there);
        mix(batch.there, batch.here, [](auto a, auto b, auto cosine, auto turned) {
            return cosine * (a + b) + turned(a - b);
        });
    }

    /// Zₖ = w̄ₖ(Cₖ − iC₋ₖ) for the cosine transform, and w̄ₖ(Hₖ + iH₋ₖ) for Hartley's.
    void from_spectra(const Batch& batch) const {
        const T sign = cosine_ ? -1 : 1;
        const auto times_i =
            simd::generate<T>([=](std::size_t j) { return j % 2 == 0 ? -sign : sign; });
        mix(batch.here, batch.there, [=](auto a, auto b, auto cosine, auto turned) {
            const auto sum = a + times_i * simd::exchange<1, T>(b);
            return cosine * sum - turned(sum);
        });
        execute(backward_, batch.there, batch.here);
    }

    std::size_t length_, inner_, lines_;
    bool cosine_;
    std::size_t width_; ///< The lines in a batch.
    /// From one z to the next, an odd number of cache lines with one or more to spare.
    std::size_t pitch_;
    support::Tasks<T> tasks_;
    Plan forward_, backward_;
    std::vector<T> cosines_, sines_; ///< (Re wₖ, Re wₖ) and (−Im wₖ, Im wₖ)
};

} // namespace proxkit::fftw

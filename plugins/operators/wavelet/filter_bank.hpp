#pragma once

#include "support/kernels/loops.hpp"
#include "support/kernels/taps.hpp"

namespace proxkit::wavelet {

/// One axis of an array, seen as outer × length × inner reals.
struct Axis {
    std::size_t outer, length, inner;
};

/// One level of a periodic orthogonal wavelet transform along one axis. With L taps,
///
///     lowₖ = Σₘ hₘ·x[2k + m + 1 − L/2],    highₖ = Σₘ (−1)ᵐ·h[L − 1 − m]·x[2k + m + 1 − L/2].
///
/// The lows come first. The last sample of an odd length joins them unchanged, which keeps the
/// transform orthogonal. Even and odd samples are parted first, so that each tap reads a run.
template <Real T>
class FilterBank {
public:
    FilterBank(const std::vector<double>& low, std::size_t most_reals) : phases_(most_reals) {
        const auto taps = std::ssize(low);
        for (std::ptrdiff_t m = 0; m < taps; ++m) {
            const std::array weights{T(low[m]),
                                     T(m % 2 == 0 ? low[taps - 1 - m] : -low[taps - 1 - m])};
            const std::ptrdiff_t offset = m + 1 - taps / 2;
            const std::size_t phase = support::wrapped(offset, 2);
            const std::ptrdiff_t shift = (offset - std::ptrdiff_t(phase)) / 2;
            for (std::size_t band = 0; band < 2; ++band) {
                analysis_[band].push_back({phase, shift, weights[band]});
                synthesis_[phase].push_back({band, -shift, weights[band]});
            }
            reach_ = std::max<std::size_t>(reach_, std::abs(shift));
        }
    }

    /// `out` may be `in`, here and in synthesise().
    void analyse(const Axis& axis, const T* in, T* out) const {
        over_samples(axis, [=, phases = phases_.data()](std::size_t mixed, std::size_t parted) {
            phases[parted] = in[mixed];
        });
        filter(axis, analysis_, phases_.data(), out);
    }

    void synthesise(const Axis& axis, const T* in, T* out) const {
        filter(axis, synthesis_, in, phases_.data());
        over_samples(axis, [=, phases = phases_.data()](std::size_t mixed, std::size_t parted) {
            out[mixed] = phases[parted];
        });
    }

private:
    /// Reads sample k + shift of one half of a line.
    struct Term {
        std::size_t half;
        std::ptrdiff_t shift;
        T weight;
    };
    using Filters = std::array<std::vector<Term>, 2>;

    /// Calls visit(line's offset, begin, end) on runs of the pairs of samples in each line.
    template <class Visit>
    static void over_pairs(const Axis& axis, const Visit& visit) {
        const std::size_t pairs = axis.length / 2;
        parallel_ranges(axis.outer * pairs, 1 + support::grain / axis.inner,
                        [&](std::size_t begin, std::size_t end) {
                            for (std::size_t line = begin / pairs; line * pairs < end; ++line)
                                visit(line * axis.length * axis.inner,
                                      std::max(begin, line * pairs) - line * pairs,
                                      std::min(end - line * pairs, pairs));
                        });
    }

    /// Calls move(place in the array, place when the even samples come first) for each real.
    template <class Move>
    static void over_samples(const Axis& axis, const Move& move) {
        const std::size_t second = (axis.length + 1) / 2 * axis.inner;
        const auto move_pairs = [&](std::size_t line, std::size_t begin, std::size_t end,
                                    auto inner) {
            for (std::size_t k = begin; k < end; ++k)
                for (std::size_t i = 0; i < inner; ++i) {
                    move(line + 2 * k * inner + i, line + k * inner + i);
                    move(line + (2 * k + 1) * inner + i, line + second + k * inner + i);
                }
        };
        over_pairs(axis, [&](std::size_t line, std::size_t begin, std::size_t end) {
            if (axis.inner == 1)
                move_pairs(line, begin, end, std::integral_constant<std::size_t, 1>());
            else if (axis.inner == 2)
                move_pairs(line, begin, end, std::integral_constant<std::size_t, 2>());
            else
                move_pairs(line, begin, end, axis.inner);
            for (std::size_t i = 0; 2 * end + 1 == axis.length && i < axis.inner; ++i)
                move(line + 2 * end * axis.inner + i, line + end * axis.inner + i);
        });
    }

    void filter(const Axis& axis, const Filters& filters, const T* in, T* out) const {
        const std::size_t pairs = axis.length / 2, inner = axis.inner,
                          second = (axis.length - pairs) * inner;
        over_pairs(axis, [&](std::size_t line, std::size_t begin, std::size_t end) {
            // Near the ends some taps wrap round, so there each sample is a run of its own.
            for (std::size_t k = begin, count = 0; k < end; k += count) {
                count = k >= reach_ && k + reach_ < pairs ? std::min(end, pairs - reach_) - k : 1;
                for (std::size_t half = 0; half < 2; ++half) {
                    const auto tap_at = [&, terms = filters[half].data()](std::size_t m) {
                        const std::size_t from =
                            support::wrapped(std::ptrdiff_t(k) + terms[m].shift, pairs);
                        return support::Tap<T>{in + line + terms[m].half * second + from * inner,
                                               terms[m].weight};
                    };
                    support::sum_taps(
                        filters[half].size(), tap_at,
                        std::span(out + line + half * second + k * inner, count * inner));
                }
            }
            if (2 * end + 1 == axis.length)
                std::copy_n(in + line + end * inner, inner, out + line + end * inner);
        });
    }

    Filters analysis_, synthesis_;
    std::size_t reach_ = 0;
    Buffer<T> phases_;
};

} // namespace proxkit::wavelet

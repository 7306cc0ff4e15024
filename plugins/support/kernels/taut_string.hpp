#pragma once

#include <proxkit/buffer.hpp>

#include <algorithm>

/// Two direct methods for min ½‖u − v‖² + t·Σ|uᵢ₊₁ − uᵢ|.
namespace proxkit::support {

/// What is left to solve. `u` may be `v`.
template <class T>
struct Signal {
    const T* v;
    T* u;
    std::size_t size, stride;
    double carry = 0; ///< Σ(v − u) over what is solved, which is ±t at a jump.

    [[nodiscard]] double operator[](std::size_t i) const { return v[i * stride]; }

    /// Ends a piece of `count` entries.
    void settle(std::size_t count, double level, double next_carry) {
        for (std::size_t i = 0; i < count; ++i)
            u[i * stride] = static_cast<T>(level);
        size -= count;
        carry = next_carry;
        if (size > 0) {
            v += count * stride;
            u += count * stride;
        }
    }
};

/// Condat's method (2013). The sums of v − u must stay within ±t and end at 0, so each further
/// entry narrows the levels that a piece may have. When none is left, the piece ends at the entry
/// that set the bound, and the scan starts anew from there.
///
/// On a smooth signal it scans the same entries again and again. So it stops after `work` of them.
template <class T>
void settle_pieces(Signal<T>& signal, double t, std::size_t work) {
    for (std::size_t done = 0; signal.size > 0 && done < work;) {
        const double origin = signal[0];
        double sum = signal.carry, low = sum - t, high = sum + t, lower = sum, upper = sum;
        std::size_t count = 1, at_low = 1, at_high = 1;
        while (count < signal.size) {
            sum += signal[count++] - origin;
            const double room = count < signal.size ? t : 0, share = 1 / static_cast<double>(count);
            lower = (sum - room) * share;
            upper = (sum + room) * share;
            if (!(upper >= low && lower <= high))
                break;
            at_low = lower >= low ? count : at_low;
            at_high = upper <= high ? count : at_high;
            low = std::max(low, lower);
            high = std::min(high, upper);
        }
        done += count;
        if (upper < low)
            signal.settle(at_low, origin + low, t);
        else if (lower > high)
            signal.settle(at_high, origin + high, -t);
        else
            signal.settle(count, origin + lower, 0);
    }
}

/// Johnson's dynamic programme (2013), which takes linear time on any signal.
///
/// Let Fᵢ(b) be the least cost of u₀, …, uᵢ with uᵢ = b. Then Fᵢ′(b) = b − vᵢ + clip(Fᵢ₋₁′(b), −t,
/// t), which is piecewise linear and rises. It is clipped at two points, and given uᵢ₊₁, the best
/// uᵢ is the nearest to it between those. So one pass finds the points, and one pass back the
/// solution.
template <class T>
class DynamicProgramme {
public:
    explicit DynamicProgramme(std::size_t size) : knots_(2 * size), highs_(size) {}

    void solve(const Signal<T>& signal, double t) const {
        const std::size_t n = signal.size, stride = signal.stride;
        const double start = signal[0] + signal.carry;
        Knots knots{&knots_[n - 1], &knots_[n]};
        *knots.first = {n > 1 ? start - t : start, 1};
        *knots.last = {start + t, -1};
        for (std::size_t i = 1; i < n; ++i) {
            signal.u[(i - 1) * stride] = static_cast<T>(knots.first->place);
            highs_[i - 1] = static_cast<T>(knots.last->place);
            knots.clip_below(signal[i], t, i + 1 < n ? -t : 0); // At the end, F′ = 0 is sought.
            knots.clip_above(signal[i], t);
        }
        T next = signal.u[(n - 1) * stride] = static_cast<T>(knots.first->place);
        for (std::size_t i = n - 1; i-- > 0;)
            next = signal.u[i * stride] = std::min(std::max(next, signal.u[i * stride]), highs_[i]);
    }

private:
    /// At `place`, the slope of F′ grows by `bend`.
    struct Knot {
        double place, bend;
    };

    /// Left of them all, F′ is b − v − t, and right of them b − v + t.
    struct Knots {
        Knot *first, *last;

        void clip_below(double v, double t, double level) {
            double from = v, value = -t, slope = 1;
            for (; first <= last && value + slope * (first->place - from) < level; ++first) {
                value += slope * (first->place - from);
                from = first->place;
                slope += first->bend;
            }
            const double place = first <= last ? from + (level - value) / slope : v - t + level;
            *--first = {place, slope};
        }

        void clip_above(double v, double t) {
            double from = v, value = t, slope = 1;
            for (; last > first && value + slope * (last->place - from) > t; --last) {
                value += slope * (last->place - from);
                from = last->place;
                slope -= last->bend;
            }
            const double place =
                last > first ? from + (t - value) / slope : first->place + 2 * t / slope;
            *++last = {place, -slope};
        }
    };

    Buffer<Knot> knots_; ///< A queue that grows from the middle, by one at each end for each entry.
    Buffer<T> highs_;    ///< The lower points wait in u.
};

} // namespace proxkit::support

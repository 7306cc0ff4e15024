#pragma once

#include "loops.hpp"

/// What projections on the simplex and on the l1 ball share.
namespace proxkit::support {

/// The map a ↦ max(a − θ, 0) that makes `count` values sum to `total` ≥ 0.
///
/// Newton's method on that convex, piecewise linear sum climbs to θ in a few passes, with no sort.
/// θ is held as a depth below the largest value, so a small total is not lost beside large values.
class Threshold {
public:
    template <class Entry>
    Threshold(std::size_t count, const Entry& entry, double total)
        : top_(largest_of(count, entry)), depth_(total) {
        while (true) {
            const double sum = sum_over(count, [&](std::size_t i) { return excess(entry(i)); });
            const double active =
                sum_over(count, [&](std::size_t i) { return excess(entry(i)) > 0 ? 1.0 : 0.0; });
            const double next = depth_ - (sum - total) / active;
            if (!(next < depth_)) {
                correction_ = sum > 0 ? total / sum : 1;
                return;
            }
            depth_ = next;
        }
    }

    double operator()(double a) const { return correction_ * excess(a); }
    [[nodiscard]] double level() const { return top_ - depth_; }

private:
    [[nodiscard]] double excess(double a) const { return std::max(a - top_ + depth_, 0.0); }

    double top_, depth_;
    double correction_ = 1; ///< Takes the rounding of θ out of the sum.
};

/// The moduli of the entries of one real or complex array at a time.
template <Real T>
class Moduli {
public:
    explicit Moduli(const Shape& shape) : complex_(shape.is_complex()), each_(shape.elements()) {}

    const Moduli& of(std::span<const T> v) const {
        T* each = each_.data();
        if (complex_)
            for_each_index(each_.size(), [=](std::size_t i) {
                each[i] = std::sqrt(v[2 * i] * v[2 * i] + v[2 * i + 1] * v[2 * i + 1]);
            });
        else
            for_each_index(each_.size(), [=](std::size_t i) { each[i] = std::abs(v[i]); });
        return *this;
    }

    [[nodiscard]] double sum() const { return sum_over(each_.size(), entry()); }
    [[nodiscard]] double largest() const { return largest_of(each_.size(), entry()); }

    /// Projects v on the l1 ball, by soft thresholding.
    void project(double radius, std::span<const T> v, std::span<T> out) const {
        if (of(v).sum() <= radius)
            return scale<T>(1, v, out);
        replace(Threshold(each_.size(), entry(), radius), v, out);
    }

    /// v minus that projection: its moduli are clipped at the threshold.
    void clip(double radius, std::span<const T> v, std::span<T> out) const {
        if (of(v).sum() <= radius)
            return scale<T>(0, v, out);
        const double level = Threshold(each_.size(), entry(), radius).level();
        replace([level](double modulus) { return std::min(modulus, level); }, v, out);
    }

private:
    [[nodiscard]] auto entry() const {
        return [each = each_.data()](std::size_t i) { return double{each[i]}; };
    }

    /// Gives each entry the modulus rule(modulus), and keeps its sign or phase.
    template <class Rule>
    void replace(const Rule& rule, std::span<const T> v, std::span<T> out) const {
        const T* each = each_.data();
        if (complex_)
            for_each_index(each_.size(), [=](std::size_t i) {
                const T ratio = T(rule(each[i])) / (each[i] > 0 ? each[i] : T(1));
                out[2 * i] = ratio * v[2 * i];
                out[2 * i + 1] = ratio * v[2 * i + 1];
            });
        else
            for_each_index(each_.size(),
                           [=](std::size_t i) { out[i] = std::copysign(T(rule(each[i])), v[i]); });
    }

    bool complex_;
    Buffer<T> each_;
};

} // namespace proxkit::support

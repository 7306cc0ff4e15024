#pragma once

#include <cmath>

namespace proxkit::detail {

/// A real of about 106 bits, as the unrounded sum of two doubles (Dekker, 1971).
class DoubleDouble {
public:
    DoubleDouble() = default;
    DoubleDouble(double value) : high_(value) {}

    explicit operator double() const { return high_; }

    friend DoubleDouble operator-(DoubleDouble a) { return {-a.high_, -a.low_}; }

    friend DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
        const double sum = a.high_ + b.high_, of_b = sum - a.high_;
        const double lost = (a.high_ - (sum - of_b)) + (b.high_ - of_b);
        return normalised(sum, lost + (a.low_ + b.low_));
    }
    friend DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }

    friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
        const double product = a.high_ * b.high_, lost = std::fma(a.high_, b.high_, -product);
        return normalised(product, lost + (a.high_ * b.low_ + a.low_ * b.high_));
    }

    friend DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
        const double first = a.high_ / b.high_;
        return normalised(first, (a - first * b).high_ / b.high_);
    }

    friend DoubleDouble sqrt(DoubleDouble a) {
        const DoubleDouble first = std::sqrt(a.high_);
        return a.high_ > 0 ? (first + a / first) * 0.5 : first;
    }

    DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
    DoubleDouble& operator-=(DoubleDouble other) { return *this = *this - other; }
    DoubleDouble& operator*=(DoubleDouble other) { return *this = *this * other; }
    DoubleDouble& operator/=(DoubleDouble other) { return *this = *this / other; }

    // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated comparison for one.
    auto operator<=>(const DoubleDouble&) const = default;

private:
    DoubleDouble(double high, double low) : high_(high), low_(low) {}

    static DoubleDouble normalised(double large, double small) {
        const double sum = large + small;
        return {sum, small - (sum - large)};
    }

    double high_ = 0, low_ = 0;
};

} // namespace proxkit::detail

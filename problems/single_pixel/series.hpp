#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

/// Least squares on lists of numbers, one for each reading.
namespace proxkit::imaging {

using Series = std::vector<double>;

double dot(const Series& a, const Series& b);

/// An orthonormal basis, which grows by Gram and Schmidt's method.
class Span {
public:
    void add(const Series& series);
    /// What the basis does not explain of it.
    [[nodiscard]] Series rest_of(Series series) const;
    [[nodiscard]] std::size_t rank() const { return basis_.size(); }

private:
    std::vector<Series> basis_;
};

/// Σ aᵢbᵢ in standard errors. It is about normal if the signs of a are random, whatever their
/// sizes.
class Agreement {
public:
    void add(double a, double b) {
        sum_ += a * b;
        squares_ += a * b * (a * b);
    }
    [[nodiscard]] double value() const { return squares_ > 0 ? sum_ / std::sqrt(squares_) : 0; }

private:
    double sum_ = 0, squares_ = 0;
};

inline constexpr std::size_t slow_changes = 3;

/// Legendre's polynomials up to that degree, at this of `count` times.
inline std::array<double, slow_changes + 1> slow_changes_at(std::size_t time, std::size_t count) {
    const double t = static_cast<double>(2 * time + 1) * (1 / static_cast<double>(count)) - 1;
    return {1, t, 1.5 * t * t - 0.5, t * (2.5 * t * t - 1.5)};
}

} // namespace proxkit::imaging

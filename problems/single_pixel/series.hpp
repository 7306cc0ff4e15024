#pragma once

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
double agreement(const Series& a, const Series& b);

/// Legendre's polynomial of a degree up to 3, at this of `count` times.
double slow_change(std::size_t degree, std::size_t time, std::size_t count);
inline constexpr std::size_t slow_changes = 3;

} // namespace proxkit::imaging

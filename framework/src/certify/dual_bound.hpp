#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// Lower bounds on the optimum, in f64. Every y gives −f*(−Aᵀy) − g*(y), but that is −∞ unless y is
/// in the domain of g* and −Aᵀy in that of f*. An iterate misses the second by its residual. Each
/// call tries one way to make up for that, and keeps the best bound so far.
class DualBound {
public:
    explicit DualBound(const Point& point) : point_(point) {}

    /// The first function that does not give the value of its conjugate, if any.
    static std::optional<std::size_t> lacking_conjugate(const Engine& engine);

    [[nodiscard]] double value() const { return best_; }
    /// What was taken off it for rounding.
    [[nodiscard]] double allowance() const { return allowance_; }

    /// y = 0 gives the sum of the functions' minima, which needs no allowance if that is 0.
    void try_zero();

    /// Shrinks y. That serves where the domain of f* has 0 inside: a norm, or a bounded set.
    void try_scaled(const Vector& y);

    /// Solves for a y whose ξ is on the faces of its domain where it must be.
    void try_repaired(const Vector& y, const SparseMatrix& a);

    /// For a y whose −Aᵀy is in its domain but for rounding. A term whose singular values are at
    /// least `least_gain`, beside zeros, could cancel the rest.
    void try_nearly_feasible(const Vector& y, double least_gain);

    /// Whether the caller needs no more than this.
    std::function<bool()> is_enough = [] { return false; };

private:
    /// ξ = −Aᵀy, but for an error of `blur` in each entry, which is worth `doubt` in the bound.
    struct Pair {
        Vector xi, y;
        double blur, doubt;
    };

    void try_multiples(const Pair& pair);
    void try_multiple(const Pair& pair, double factor);
    [[nodiscard]] double largest_factor(const Vector& v) const;
    [[nodiscard]] double usual_doubt(const Vector& y) const;

    const Point& point_;
    double best_ = -infinity, allowance_ = 0;
};

} // namespace proxkit::detail

#pragma once

#include "dual_bound.hpp"
#include "settling.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// What can be shown of the optimum from one iterate: a lower bound by duality, and an upper one at
/// a feasible point.
class Bounds {
public:
    /// A lower bound holds for good, so an earlier one may be given. The provers may cost a trifle,
    /// or about as much as the run's `steps`.
    Bounds(const Point& point, double objective, double steps, double known_lower);
    Bounds(const Bounds&) = delete;
    Bounds& operator=(const Bounds&) = delete;
    ~Bounds() = default;

    /// Whether there can be a lower bound: in f64, and if all conjugates have values.
    [[nodiscard]] bool can_have_lower() const;
    /// Tries the provers, from the cheapest to the dearest, until the gap is within `tol`.
    void raise_lower(double tol, bool spare_no_effort, Settling settling);

    [[nodiscard]] double lower() const;
    /// Over the smaller of the two in size.
    [[nodiscard]] double gap() const;
    /// Whether the gap is no more than the bound's own allowance for rounding.
    [[nodiscard]] bool is_gap_rounding() const;

    /// Whether a prover was tried that closes the gap at any solution, and one that was dear.
    [[nodiscard]] bool was_decisive() const { return was_decisive_; }
    [[nodiscard]] bool was_dear() const { return was_dear_; }

    /// Whether a violation of the constraints may have bought the objective more than `slack`. With
    /// bad conditioning, an x that nearly meets them can lie far below the optimum.
    [[nodiscard]] bool may_undercut(double violation, double slack) const;

private:
    /// Null unless a repair is affordable.
    [[nodiscard]] std::shared_ptr<const Explicit> matrix() const;

    const Point& point_;
    double objective_, steps_, known_lower_;
    DualBound dual_;
    bool was_decisive_ = false, was_dear_ = false;
};

/// objective − bound, over the larger of them in size, with the words for it.
Certificate certificate_of(double objective, double bound);

} // namespace proxkit::detail

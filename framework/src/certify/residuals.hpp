#pragma once

#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>

#include <cmath>

namespace proxkit::detail {

/// ‖wᵏ⁺¹ − ŵᵏ‖ and ‖ŵᵏ‖ of one step. Making it records the sums; reading one runs them.
struct Change {
    explicit Change(const Step& step);

    /// The paper's ‖wᵏ⁺¹ − ŵᵏ‖ / (1 + ‖ŵᵏ‖).
    [[nodiscard]] double relative() const;

    Sum moved_x, moved_y, size_x, size_y; ///< Squared.
};

/// What the residuals of one check suggest. It is cheap and can be fooled, so it only nominates.
struct Estimate {
    double error = infinity; ///< The least tolerance that it seems to meet.
    double violation = 0;    ///< Of the worst constraint as a whole, relatively.
    double blur = 0;         ///< The most that the rounding of x does to the objective, relatively.
    bool is_noise = false;   ///< Rounding would explain every residual.
    /// It would explain the objective too, which may then be that of an exact fit.
    bool may_be_zero = false;
    bool has_x_moved = false; ///< Since the last check.
};

/// How far a step's subgradients, ξ ∈ ∂f(x) and u ∈ ∂g*(y), are from proving x optimal. They would
/// if the primal residual ξ + Aᵀy and the dual residual Ax − u were 0.
class Residuals {
public:
    /// Records the sums, and holds no vector. `earlier` is the x of the last check.
    Residuals(const Splitting& splitting, const Step& step, const Subgradients& witness,
              const Vector& earlier, double epsilon);

    [[nodiscard]] const Change& change() const { return change_; }
    [[nodiscard]] double objective() const { return f_.value() + g_of_ax_.value(); }
    [[nodiscard]] double size_of_x() const { return std::sqrt(x_.value()); }

    /// Since the earlier x, and by more than rounding.
    [[nodiscard]] bool has_x_moved() const;

    /// Each against the size of what it is the difference of.
    [[nodiscard]] double primal() const;
    [[nodiscard]] double dual(std::size_t term) const;

    /// Takes the primal residual for 0 if f's set holds x against −Aᵀy, however hard it pushes.
    /// That needs a projection, which is spent only on an x that stood still.
    void discount_if_held(const Iterate& proxes);

    /// `since` is the iteration of the earlier x.
    [[nodiscard]] Estimate estimate(double iteration, double since) const;

private:
    /// |objective|, but with gᵢ(uᵢ) for a term whose Aᵢx is just outside its domain.
    [[nodiscard]] double objective_size() const;
    /// Whether the term must be met as a constraint, since its value cannot tell how far off it is.
    [[nodiscard]] bool is_constraint(std::size_t term) const;
    /// How far the objective is from the optimum at most, if x is `ways_to_go` times as far from a
    /// solution as from the earlier x.
    [[nodiscard]] double objective_error(double ways_to_go) const;
    /// About the most that rounding x adds to the objective. That is of first order at a kink, and
    /// of second order in a smooth term.
    [[nodiscard]] double blur() const;
    /// Whether a relative error of `noise` in the iterates explains a residual, or all of them.
    [[nodiscard]] bool dual_is_noise(std::size_t term, double noise) const;
    [[nodiscard]] bool all_are_noise(double noise) const;
    /// ‖Aᵢ‖‖x‖
    [[nodiscard]] double reach_of_x(std::size_t term) const;

    Splitting splitting_;
    double epsilon_, least_scale_;
    Change change_;
    Sum f_, g_of_ax_, g_of_u_, y_dot_dual_;
    Sum primal_, dual_, x_, xi_, y_, u_, ax_, travelled_; ///< Squared norms.
    bool held_ = false;
};

} // namespace proxkit::detail

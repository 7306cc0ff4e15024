#include "bounds.hpp"

#include "evidence.hpp"

#include <fmt/format.h>

namespace proxkit::detail {

Bounds::Bounds(const Point& point, double objective, double steps, double known_lower)
    : point_(point), objective_(objective), steps_(steps), known_lower_(known_lower), dual_(point) {
}

bool Bounds::can_have_lower() const {
    return point_.engine.precision() == Precision::f64 &&
           !DualBound::lacking_conjugate(point_.engine);
}

std::shared_ptr<const Explicit> Bounds::matrix() const {
    return Explicit::for_proofs(point_.engine, steps_, factors_per_repair(point_.engine));
}

void Bounds::raise_lower(double tol, bool spare_no_effort, Settling settling) {
    if (!can_have_lower())
        return;
    dual_.is_enough = [this, tol] { return gap() <= tol; };
    if (objective_ == 0)
        dual_.try_zero();
    if (!dual_.is_enough())
        dual_.try_scaled(point_.y);
    if (dual_.is_enough())
        return;
    const auto written = spare_no_effort || point_.f_traits().separable ? matrix() : nullptr;
    if (written) {
        dual_.try_repaired(point_.y, written->matrix);
        was_decisive_ = has_boxes_only(point_.engine);
        was_dear_ = !written->affords(work::factors_per_repair, 0);
    }
    if (!dual_.is_enough() && spare_no_effort && !was_decisive_) {
        was_dear_ = true;
        polish(point_, written.get(), settling, dual_);
    }
}

double Bounds::lower() const {
    const double distance = std::isfinite(objective_) ? std::abs(objective_ - dual_.value()) : 0;
    return std::max(known_lower_, dual_.value() - verdict::margin_of_bound * distance);
}

double Bounds::gap() const {
    return objective_ == lower()
               ? 0
               : (objective_ - lower()) / std::min(std::abs(objective_), std::abs(lower()));
}

bool Bounds::is_gap_rounding() const {
    const double gap = objective_ - lower();
    return gap <= 4 * dual_.allowance() &&
           (objective_ == 0 || gap <= rounding::gap * std::abs(objective_));
}

bool Bounds::may_undercut(double violation, double slack) const {
    if (violation == 0)
        return false;
    if (lower() > objective_ + slack)
        return true;
    if (const auto written = matrix()) {
        if (const auto upper = feasible_objective(point_, written->matrix))
            return *upper > objective_ + slack;
        // With nearly dependent rows, even a violation near rounding may be worth much.
        if (has_boxes_only(point_.engine) &&
            violation > rounding::refined * point_.engine.epsilon())
            return true;
    }
    // The multipliers price the violation, to first order.
    const Vector image = point_.A(point_.x);
    const Sum price = dot(point_.y, image - point_.prox_g(1, image));
    double bought = 0;
    for (std::size_t i = 0; i < point_.terms(); ++i)
        bought += point_.g_traits(i).indicator ? std::abs(price.of_term(i)) : 0;
    return !(bought <= slack);
}

Certificate certificate_of(double objective, double bound) {
    const double size = std::max(std::abs(objective), std::abs(bound));
    const double gap = size > 0 ? (objective - bound) / size : 0;
    return {bound, gap, fmt::format("the optimum is at least {:.9g}, a gap of {:.2g}", bound, gap)};
}

} // namespace proxkit::detail

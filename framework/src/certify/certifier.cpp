#include "certifier.hpp"

#include "evidence.hpp"

#include <fmt/format.h>

namespace proxkit::detail {
namespace {

/// Whether f grows in every direction, as far as one probe tells. Only then is 0 inside the domain
/// of f*, so that shrinking y can lead into it. A level set that x has moved in holds a whole line.
bool is_coercive(const Point& point, bool has_x_moved) {
    if (has_x_moved && point.blocks() == 1 && point.engine.spaces()[0].is_level_set)
        return false;
    constexpr double far = 1e6, near = 1e3;
    const Sum rest = squared_norm(point.prox_f(verdict::endless_step, far * point.x)),
              size = squared_norm(point.x);
    return rest.value() <= near * near * size.value();
}

/// Whether each function is an indicator or a constant, so that any feasible x is optimal.
bool has_constraints_only(const Point& point) {
    const auto is_flat = [&](Side side, double far) {
        Doubles is_cost;
        for (const Space& space : point.engine.spaces(side)) {
            if (!space.function.indicator && !space.function.separable)
                return false;
            is_cost.push_back(space.function.indicator ? 0 : 1);
        }
        return length(point.prox_conjugate(
                   Factor(is_cost), constant(point.engine, side, Factor(is_cost, far)))) == 0;
    };
    constexpr double far = verdict::endless_step;
    return is_flat(Side::primal, far) && is_flat(Side::primal, -far) && is_flat(Side::dual, far) &&
           is_flat(Side::dual, -far);
}

} // namespace

bool Certifier::is_due(double iteration, const Estimate& estimate) const {
    return iteration >= next_attempt_ &&
           (estimate.error <= tol_ || estimate.may_be_zero ||
            (is_small(precisions_.working()) && iteration >= schedule::long_run));
}

bool Certifier::may_find_bound(const Point& point, double iteration,
                               const Estimate& estimate) const {
    return !DualBound::lacking_conjugate(point.engine) &&
           (certify_ ||
            Explicit::may_be_within_reach(point.engine,
                                          iteration / factors_per_repair(point.engine)) ||
            is_coercive(point, estimate.has_x_moved));
}

std::optional<Verdict> Certifier::examine(const Iterate& w, double iteration, double objective,
                                          const Estimate& estimate) {
    awaits_proof_ = false;
    Engine& working = precisions_.working();
    if (Vector* spare = std::exchange(working.spare, nullptr);
        spare != nullptr && !working.is_light())
        *spare = {};
    working.free_memory();
    const bool is_nominated = estimate.error <= tol_;
    const bool seeks_bound = may_find_bound(Point(w), iteration, estimate);
    const Point point(
        seeks_bound || estimate.may_be_zero || estimate.blur > tol_ ? precisions_.precisely(w) : w);
    const double rough_objective = objective;
    if (&point.engine != &precisions_.working())
        objective = point.objective_at(point.x);
    const double violation = std::isfinite(objective) ? worst_row(point) : infinity;
    if (!(violation <= tol_))
        return {};
    const auto converged = [&](Evidence evidence, std::string reason) {
        return Verdict{Status::converged, std::move(reason), evidence, point.x, objective};
    };
    if (objective == 0 && has_constraints_only(point)) {
        lower_ = 0;
        return converged(Evidence::proved, fmt::format("the constraints are met to {:g}", tol_));
    }

    Bounds bounds(point, objective, iteration, lower_);
    if (seeks_bound || objective == 0)
        bounds.raise_lower(tol_, is_nominated && (certify_ || is_small(point.engine)),
                           {precisions_, w, iteration});
    lower_ = bounds.lower();
    last_attempt_ = is_nominated ? iteration : last_attempt_;
    const double later = work::growth_between_attempts * iteration;
    next_attempt_ = bounds.was_dear() || estimate.may_be_zero ? later : iteration;
    const auto may_undercut = [&] {
        return bounds.may_undercut(violation, verdict::bought_share * tol_ * std::abs(objective));
    };
    if (bounds.gap() <= tol_ && !may_undercut())
        return converged(Evidence::proved, fmt::format("the duality gap is within {:g}", tol_));
    if (estimate.may_be_zero && point.engine.precision() == Precision::f64 &&
        is_exact_fit(point, precisions_.working().epsilon(), iteration))
        return converged(Evidence::estimated, "the fit is exact, to within rounding");
    if ((estimate.may_be_zero || bounds.gap() == 0) && objective == 0 && bounds.is_gap_rounding() &&
        violation <= rounding::piled * point.engine.epsilon())
        return converged(Evidence::estimated,
                         "the objective is 0, and so is a bound but for rounding");
    if (bounds.gap() <= tol_ || !(is_nominated || estimate.may_be_zero))
        return {};

    awaits_proof_ = seeks_bound && is_worth_waiting(bounds, iteration);
    if (awaits_proof_ || !is_nominated || estimate.blur > std::max(tol_, rounding::most_blur))
        return {};
    next_attempt_ = later;
    const double allowed = verdict::hidden_share * tol_ * std::abs(objective);
    if (may_undercut() || !hides_nothing(point, std::abs(objective), allowed, iteration))
        return {};

    // The residuals were those of data rounded to the working precision, which must not matter.
    Verdict verdict =
        converged(Evidence::estimated, fmt::format("the residual rule was met at {:g}", tol_));
    if (point.engine.precision() == Precision::f32) {
        point.engine.free_memory(/*plugins_too=*/true);
        const Point precise(precisions_.precisely({w.x, {}}));
        verdict.x = precise.x;
        verdict.objective = precise.objective_at(precise.x);
    }
    return std::abs(*verdict.objective - rough_objective) <= allowed ? std::optional(verdict)
                                                                     : std::nullopt;
}

/// In f32, rounding alone may seem to hide something. A provisional run goes on in f64 to see.
bool Certifier::hides_nothing(const Point& point, double size, double allowed, double iteration) {
    if (!may_hide_error(point, size, allowed, iteration))
        return true;
    return point.engine.precision() == Precision::f32 && !precisions_.is_provisional() &&
           !may_hide_error(Point(precisions_.precisely({point.x, point.y})), size, allowed,
                           iteration);
}

/// Whether a proof may still come, and is then better than an estimate now.
bool Certifier::is_worth_waiting(const Bounds& bounds, double iteration) {
    const Engine& engine = precisions_.working();
    gap_ = std::isfinite(bounds.lower()) ? bounds.gap() : infinity;
    if (last_narrowing_ == 0 || gap_ < verdict::narrowing * least_gap_) {
        least_gap_ = gap_;
        last_narrowing_ = iteration;
    }
    if (!bounds.can_have_lower() || bounds.is_gap_rounding())
        return false;
    // The gap of a y that is only scaled lags far behind the error, unless f is strongly convex.
    const bool is_lagging = gap_ > verdict::near_gap * tol_ &&
                            engine.f_traits().strong_convexity == 0 && has_cheap_estimate(engine);
    return bounds.was_decisive() ||
           ((certify_ || is_small(engine) || (std::isfinite(bounds.lower()) && !is_lagging)) &&
            iteration < 2 * last_narrowing_ + verdict::patience_for_a_gap);
}

Certificate Certifier::certificate(const Iterate& w, double iteration, double objective) {
    // The allowance for rounding grows with x, and vanishes at x = 0.
    if (last_attempt_ == iteration && std::isfinite(lower_))
        return certificate_of(objective, std::min(lower_, objective));
    const Point point(precisions_.precisely(w));
    if (point.engine.precision() != Precision::f64)
        return {.message = "no lower bound: it needs f64, which this proxkit was built without"};
    if (const auto space = DualBound::lacking_conjugate(point.engine)) {
        std::string label;
        point.engine.with_model([&](auto& model) { label = model.labels[*space]; });
        return {.message =
                    "no lower bound: " + label + " does not give the value of its conjugate"};
    }
    Bounds bounds(point, objective, iteration, lower_);
    if (last_attempt_ != iteration)
        bounds.raise_lower(tol_, true, {precisions_, w, iteration});
    if (!std::isfinite(bounds.lower()))
        return {.message = "no lower bound: no point near y is known to lie in the domains of all "
                           "the conjugates"};
    return certificate_of(objective, std::min(bounds.lower(), objective));
}

} // namespace proxkit::detail

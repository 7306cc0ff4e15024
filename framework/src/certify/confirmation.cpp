#include "confirmation.hpp"

#include "feasibility.hpp"
#include "polish.hpp"
#include "repair.hpp"
#include "slow_directions.hpp"

#include <proxkit/detail/random.hpp>

#include <fmt/format.h>

namespace proxkit::detail {
namespace {

/// How much the objective changes when each entry of x is off by a few times `epsilon`.
double rounding_of_objective(const Point& point, double objective, double epsilon) {
    const double blur = Estimator::piled_noise * epsilon;
    const Doubles x = point.engine.fetch(point.x);
    Random random(6);
    const Vector blurred = point.engine.filled(Side::primal, [&](std::size_t j) {
        return x[j] * (1 + blur * (2 * random.uniform() - 1));
    });
    const double change = std::abs(point.objective_at(blurred) - objective);
    return (std::isfinite(change) ? change : 0) + blur * point.reach(point.y) * length(point.x);
}

/// An x that has grown along a slow direction can drown any misfit in its own rounding. So a fit to
/// data is 0 only if it is as good as a relative change of √ε/10 in Ax itself would leave it.
bool is_drowned_fit(const Point& point, double objective, double epsilon) {
    if (is_balanced(point.engine) || !(point.objective_at(0 * point.x) > 100 * std::abs(objective)))
        return false;
    const double share = std::sqrt(epsilon) / 10;
    return std::max(point.objective_at((1 + share) * point.x),
                    point.objective_at((1 - share) * point.x)) < 2 * objective;
}

} // namespace

/// One look at one iterate.
struct Confirmation::Hearing {
    Hearing(Point at, double steps, double value, double known_bound)
        : point(std::move(at)), iteration(steps), objective(value), earlier(known_bound),
          can_bound(point.engine.precision() == Precision::f64 &&
                    !DualBound::lacking_conjugate(point.engine)) {}

    /// The allowance for rounding takes x for a minimiser. An x that is far from one is also far
    /// above the bound, so a hundredth of that distance covers the difference.
    [[nodiscard]] double lower() const {
        const double margin =
            std::isfinite(objective) ? std::abs(objective - bound.value()) / 100 : 0;
        return std::max(earlier, bound.value() - margin);
    }

    [[nodiscard]] double gap() const {
        return objective == lower()
                   ? 0
                   : (objective - lower()) / std::min(std::abs(objective), std::abs(lower()));
    }

    const Explicit* matrix() {
        if (!written)
            written = Examiner::matrix(point.engine, iteration);
        return *written;
    }

    /// A repair takes some tens of factors. With boxes for domains it is the proof, and worth them.
    const Explicit* matrix_to_repair() {
        constexpr double factors = 20;
        return matrix() != nullptr &&
                       (has_boxes_only() || Examiner::affords(*matrix(), factors, iteration))
                   ? matrix()
                   : nullptr;
    }

    [[nodiscard]] bool has_boxes_only() const {
        return std::ranges::all_of(point.engine.spaces(), is_entrywise);
    }

    Point point;
    double iteration, objective, earlier;
    bool can_bound;
    DualBound bound{point};
    double violation = 0;
    bool was_dear = false;
    std::optional<const Explicit*> written;
};

std::optional<Confirmation::Ruling> Confirmation::rule_on(const Iterate& w, double iteration,
                                                          double objective,
                                                          const Estimate& estimate) {
    // Where it costs little, a long run is heard whatever its residuals say.
    const bool is_candidate = estimate.nominates(tol_);
    if (iteration < next_hearing_ || !(is_candidate || (examiner_.is_small() && iteration >= 100)))
        return {};
    const bool is_precise = needs_f64(estimate);
    Hearing hearing(is_precise ? examiner_.precisely(w) : Point(examiner_.engine(), w), iteration,
                    objective, lower_);
    if (&hearing.point.engine != &examiner_.engine())
        hearing.objective = hearing.point.objective_at(hearing.point.x);
    if (!std::isfinite(hearing.objective) ||
        !((hearing.violation = worst_row(hearing.point)) <= tol_))
        return {};

    const Evidence by_bound = hearing.can_bound ? Evidence::proved : Evidence::estimated;
    // Only its gradient tells that a function with no prox is at its least.
    const bool is_zero = estimate.may_be_zero &&
                         (estimate.is_noise || !lacks_a_prox(hearing.point.engine)) &&
                         is_at_zero(hearing);
    if (!is_zero)
        seek_bound(hearing, estimate.error <= tol_ && (certify_ || examiner_.is_small()));
    lower_ = hearing.lower();
    last_hearing_ = estimate.error <= tol_ ? iteration : last_hearing_;
    next_hearing_ = iteration * (hearing.was_dear ? 1.25 : 1);
    if (is_zero)
        return Ruling{by_bound, hearing.objective, "the objective is 0, to within rounding"};
    if (hearing.gap() <= tol_) {
        if (!is_not_far_below(hearing, tol_ * std::abs(hearing.objective) / 2))
            return {};
        return Ruling{Evidence::proved, hearing.objective,
                      fmt::format("the duality gap is within {:g}", tol_)};
    }

    if (!is_candidate || is_worth_waiting(hearing) || estimate.error > tol_ ||
        estimate.blur > std::max(tol_, 1e-2))
        return {};
    const bool uses_matrix = examiner_.is_small() || hearing.written;
    const bool is_cleared = cleared_ > 0 && iteration == cleared_ + 1;
    if ((!is_cleared && may_hide_error(hearing.point, uses_matrix ? hearing.matrix() : nullptr,
                                       tol_, iteration)) ||
        !is_not_far_below(hearing, tol_ * std::abs(hearing.objective) / 2)) {
        next_hearing_ = 1.25 * iteration;
        return {};
    }
    return Ruling{Evidence::estimated, hearing.objective,
                  fmt::format("the residual rule was met at {:g}", tol_)};
}

/// An f32 run stands on its own where the operators are balanced and its rounding is far below
/// `tol`.
bool Confirmation::needs_f64(const Estimate& estimate) const {
    return certify_ || examiner_.is_small() || estimate.may_be_zero || estimate.blur > tol_ ||
           !is_balanced(examiner_.engine());
}

/// The conjugate of a set that is no box may live on a subspace, and is dear even to try.
bool Confirmation::has_no_cheap_bound() const {
    const auto has_dear_set = [](const Space& block) {
        return block.function.indicator && !block.function.separable;
    };
    return std::ranges::any_of(examiner_.engine().spaces(Side::primal), has_dear_set) &&
           is_balanced(examiner_.engine()) && !examiner_.is_small();
}

void Confirmation::prepare(const Iterate& w, double iteration) {
    if (!certify_ && has_no_cheap_bound() &&
        !may_hide_error(Point(examiner_.engine(), w), nullptr, tol_, iteration))
        cleared_ = iteration;
}

/// From the cheapest way to the dearest.
void Confirmation::seek_bound(Hearing& hearing, bool spare_no_effort) const {
    if (!hearing.can_bound || (has_no_cheap_bound() && !spare_no_effort))
        return;
    DualBound& bound = hearing.bound;
    bound.is_enough = [&] { return hearing.gap() <= tol_; };
    if (!bound.is_enough())
        bound.try_scaled(hearing.point.y);
    const bool is_repairable = hearing.has_boxes_only() || hearing.point.f_traits().separable;
    if (!bound.is_enough() && (is_repairable || spare_no_effort) &&
        hearing.matrix_to_repair() != nullptr) {
        bound.try_repaired(hearing.point.y, hearing.matrix()->matrix);
        if (hearing.has_boxes_only())
            return;
    }
    if (!bound.is_enough() && spare_no_effort) {
        hearing.was_dear = true;
        polish(hearing.point, hearing.matrix_to_repair(), bound);
    }
}

/// No relative gap closes on an optimum of 0. The objective must then be lost in rounding, and the
/// optimum be shown to be 0 in f64: by a bound, or by an x that minimises every function at once.
bool Confirmation::is_at_zero(Hearing& hearing) const {
    const Point& point = hearing.point;
    const double size = std::abs(hearing.objective);
    const double noise =
        rounding_of_objective(point, hearing.objective, examiner_.engine().epsilon());
    if (!(size <= noise) || is_drowned_fit(point, hearing.objective, examiner_.engine().epsilon()))
        return false;
    const double fine_noise =
        rounding_of_objective(point, hearing.objective, point.engine.epsilon());
    const Projection minimise = [&](const Vector& v) { return point.prox(1e30, v); };
    const Tied minima{minimise(point.x), minimise(point.A(point.x))};
    const double least = point.f_value(minima.in).value() + point.g_value(minima.out).value();

    if (hearing.can_bound)
        hearing.bound.try_scaled(0 * point.y);
    if (std::abs(least) <= fine_noise && hearing.lower() <= 0) {
        if (is_balanced(point.engine) || (size == 0 && hearing.violation == 0))
            return true;
        if (hearing.matrix() != nullptr &&
            repaired(point.engine, hearing.matrix()->matrix, {point.x, point.A(point.x)}, minimise,
                     Hold::everything))
            return true;
    }
    if (size > fine_noise)
        return false;
    seek_bound(hearing, false);
    const double lower = hearing.can_bound ? hearing.lower() : least;
    return lower <= 0 && lower >= -2 * (fine_noise + hearing.bound.allowance()) &&
           is_not_far_below(hearing, 2 * fine_noise);
}

/// Whether the violation of the constraints has bought the objective no more than `slack`.
bool Confirmation::is_not_far_below(Hearing& hearing, double slack) const {
    const Point& point = hearing.point;
    const auto is_set = [](const Space& space) { return space.function.indicator; };
    if (hearing.violation == 0 || std::ranges::all_of(point.engine.spaces(), is_set))
        return true;
    if (hearing.lower() > hearing.objective + slack)
        return false;
    if (point.engine.precision() == Precision::f64 && hearing.matrix_to_repair() != nullptr) {
        if (const auto upper = feasible_objective(point, hearing.matrix()->matrix))
            return *upper <= hearing.objective + slack;
        // With nearly dependent rows, even a violation near rounding may be worth much.
        if (hearing.has_boxes_only() && hearing.violation > 16 * point.engine.epsilon())
            return false;
    }
    // The multipliers price the violation, to first order.
    const Vector image = point.A(point.x);
    const Sum price = dot(point.y, image - point.prox_g(1, image));
    double bought = 0;
    for (std::size_t i = 0; i < point.terms(); ++i)
        bought += point.g_traits(i).indicator ? std::abs(price.of_term(i)) : 0;
    return bought <= slack;
}

/// Whether a proof may still come, and is then better than an estimate now.
bool Confirmation::is_worth_waiting(Hearing& hearing) {
    if (!hearing.can_bound)
        return false;
    const bool has_bound = std::isfinite(hearing.lower());
    gap_ = has_bound ? hearing.gap() : infinity;
    if (last_narrowing_ == 0 || gap_ < 0.8 * least_gap_) {
        least_gap_ = gap_;
        last_narrowing_ = hearing.iteration;
    }
    // A tolerance near the rounding of f64 leaves no room for the bound's own allowance.
    if (has_bound &&
        hearing.objective - hearing.lower() <=
            std::min(4 * hearing.bound.allowance(), 1e-10 * std::abs(hearing.objective)))
        return false;
    // With boxes for domains and a matrix, the gap of a solution does close.
    if (hearing.written && hearing.matrix() != nullptr && hearing.has_boxes_only())
        return true;
    // The gap of a y that is only scaled lags far behind the error. That is worth the wait where
    // the operators may hide something, and not where their structure is known.
    const bool is_lagging = is_balanced(hearing.point.engine) && gap_ > 4 * tol_ &&
                            hearing.point.f_traits().strong_convexity == 0;
    return (hearing.was_dear || (has_bound && !is_lagging)) &&
           hearing.iteration < 2 * last_narrowing_ + 50;
}

Certificate Confirmation::certificate(const Iterate& w, double iteration, double objective) {
    Hearing hearing(examiner_.precisely(w), iteration, objective, lower_);
    if (hearing.point.engine.precision() != Precision::f64)
        return {.message = "no lower bound: it needs f64, which this proxkit was built without"};
    if (const auto space = DualBound::lacking_conjugate(hearing.point.engine)) {
        std::string label;
        hearing.point.engine.with_model([&](auto& model) { label = model.labels[*space]; });
        return {.message =
                    "no lower bound: " + label + " does not give the value of its conjugate"};
    }
    if (last_hearing_ != iteration)
        seek_bound(hearing, true);
    if (!std::isfinite(hearing.lower()))
        return {.message = "no lower bound: no point near y is known to lie in the domains of all "
                           "the conjugates"};
    // The allowance for rounding grows with x, and vanishes at x = 0.
    return certificate_of(objective, std::min(hearing.lower(), objective));
}

Certificate certificate_of(double objective, double bound) {
    const double size = std::max(std::abs(objective), std::abs(bound));
    const double gap = size > 0 ? (objective - bound) / size : 0;
    return {bound, gap, fmt::format("the optimum is at least {:.9g}, a gap of {:.2g}", bound, gap)};
}

} // namespace proxkit::detail

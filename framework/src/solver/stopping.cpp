#include "stopping.hpp"

#include "state.hpp"

#include <fmt/format.h>

namespace proxkit::detail {

StoppingRule::StoppingRule(const Options& options, Precisions& precisions, const Vector& start,
                           const Scheme& scheme, bool is_warm, const EarlierSteps& earlier_steps,
                           bool is_trial)
    : precisions_(precisions), stop_(options.stop), is_trial_(is_trial),
      planned_(scheme.planned_steps()), tol_(options.tol.value_or(verdict::default_tolerance)),
      max_iter_(static_cast<double>(options.max_iter)),
      schedule_(is_small(precisions.working()), is_warm, earlier_steps),
      earlier_(start, scheme.falls_back() && tol_ > 0),
      certifier_(precisions, tol_ > 0 ? tol_ : verdict::default_tolerance, options.certify),
      rays_(precisions) {}

void StoppingRule::forget_step() {
    change_.reset();
    residuals_.reset();
    proxes_ = drift_ = {};
}

void StoppingRule::observe(std::size_t iteration, const Step& step, const Subgradients* witness) {
    forget_step();
    if (witness == nullptr || planned_ > 0) {
        change_.emplace(step);
        return;
    }
    Engine& engine = precisions_.working();
    change_ = residuals_.emplace(Splitting(engine), step, *witness, earlier_.x(), engine.epsilon())
                  .change();
    if (!is_check(iteration))
        return;
    proxes_ = {witness->x, needs_y() ? witness->y : Vector()};
    if (rays_.wants_drift())
        drift_ = {witness->x - earlier_.x(), step.to.y - step.from.y};
}

void StoppingRule::measure(Record& record) {
    record.change = change_->relative();
    if (planned_ > 0)
        record.objective = record.primal_residual = record.dual_residual = std::nan("");
    if (!residuals_)
        return;
    if (proxes_.y.handle() && record.iteration > 1)
        residuals_->discount_if_held(proxes_);
    record.objective = residuals_->objective();
    record.primal_residual = residuals_->primal();
    record.dual_residual = 0;
    for (std::size_t i = 0; i < precisions_.working().parts(Side::dual); ++i)
        record.dual_residual = std::max(record.dual_residual, residuals_->dual(i));
}

std::optional<Verdict> StoppingRule::judge(Record& record, const Iterate& w) {
    if (planned_ > 0)
        return follow_plan(record);
    std::optional<Verdict> verdict;
    if (!std::isfinite(record.change) && precisions_.is_provisional()) {
        request_ = static_cast<double>(is_check(record.iteration) ? Request::start_in_f64
                                                                  : Request::nothing);
    } else if (!std::isfinite(record.change)) {
        verdict = {Status::diverged,
                   "the iterates are not finite. The steps may be too large, or an "
                   "operator's adjoint or norm bound wrong."};
    } else if (needs_change() && record.change < tol_) {
        // The same bits, whether or not the step was measured.
        record.objective = Point(w).objective_at(w.x);
        if (!std::isinf(record.objective))
            verdict = {Status::converged, fmt::format("the paper's rule was met at {:g}", tol_)};
    }
    if (!verdict && request_ == 0 && is_check(record.iteration))
        verdict = check(record, w);
    proxes_ = drift_ = {};

    record.progress = share_done(stop_ == Stop::paper ? record.change : schedule_.least_error(),
                                 tol_, static_cast<double>(record.iteration), max_iter_);
    return verdict;
}

std::optional<Verdict> StoppingRule::follow_plan(Record& record) const {
    const double steps = tol_ > 0 ? static_cast<double>(planned_) : max_iter_;
    record.progress = std::min(1.0, static_cast<double>(record.iteration) / steps);
    if (!std::isfinite(record.change))
        return Verdict{Status::diverged, "the iterates are not finite; check the denoiser"};
    if (tol_ == 0 || record.iteration < planned_)
        return {};
    return Verdict{Status::finished, "the denoiser took its planned steps; there is no objective, "
                                     "so nothing has converged"};
}

std::optional<Verdict> StoppingRule::check(Record& record, const Iterate& w) {
    const auto iteration = static_cast<double>(record.iteration);
    const Estimate estimate = residuals_->estimate(iteration, earlier_.iteration());
    const bool decides = stop_ == Stop::residual && tol_ > 0,
               is_provisional = precisions_.is_provisional();
    if (is_trial_ && decides && estimate.error <= tol_ && estimate.blur <= tol_)
        return Verdict{Status::converged, "a trial is not confirmed"};
    if (is_provisional)
        request_ = static_cast<double>(request_in_f32(iteration, estimate));
    const bool has_room = needs_y();
    has_shed_ = request_ == static_cast<double>(Request::shed) ? 1 : 0;
    // The schedule stays as it is, so the check is repeated a step later.
    if (request_ != 0) {
        if (has_shed_ != 0 || precisions_.has_room_for_f64())
            return {};
        return precision_limit("To go on in f64 would need more memory than there is");
    }
    const double goal = is_provisional ? goal_in_f32(estimate) : decides ? tol_ : 0;
    if (goal > 0)
        schedule_.plan(iteration, estimate.may_be_zero ? 1 : estimate.error / goal,
                       iteration > 1 && !residuals_->has_x_moved());
    else
        schedule_.plan_idly(iteration);
    // A first x that is still the start would be better or worse than that by rounding alone.
    if (iteration > 1 || residuals_->has_x_moved())
        earlier_.note(proxes_.x, iteration, record.objective);

    if (decides && certifier_.is_due(iteration, estimate) && has_room) {
        if (auto verdict = certifier_.examine(w, iteration, record.objective, estimate)) {
            record.objective = verdict->objective.value_or(record.objective);
            return verdict;
        }
        if (is_provisional && !certifier_.awaits_proof() && precisions_.has_room_for_f64())
            request_ = static_cast<double>(Request::go_on_in_f64);
    }
    const double gap = certifier_.open_gap(),
                 error = std::isfinite(gap) ? std::max(estimate.error, gap) : estimate.error;
    schedule_.note(iteration, error, record.objective,
                   std::max(tol_, rounding::blurs_near_rounding * estimate.blur));
    // An error that seems small enough, in a run that still goes on, is not to be believed.
    urgency_ = decides && error > tol_ ? std::clamp(std::sqrt(error / tol_ / work::urgent_error),
                                                    work::least_urgency, 1.0)
                                       : 1;
    if (is_provisional || tol_ == 0)
        return {};
    const bool is_lost =
        estimate.is_noise ||
        (estimate.blur > tol_ && estimate.error <= rounding::blurs_in_f32 * estimate.blur);
    if (decides && is_lost && schedule_.has_stalled(iteration, schedule::patience))
        return precision_limit(precisions_.working().precision() == Precision::f32
                                   ? "Raise `tol`, or use `precision=f64`"
                                   : "Raise `tol`, or take any large offset out of the data");
    return rays_.after_check(iteration, *residuals_,
                             estimate.violation > tol_ ? estimate.violation : 0, w, drift_);
}

/// The tolerance, if a verdict in f32 can count. Else the run must leave f32 while it still gains.
double StoppingRule::goal_in_f32(const Estimate& estimate) const {
    return estimate.blur <= tol_ ? tol_ : rounding::blurs_in_f32 * estimate.blur;
}

StoppingRule::Request StoppingRule::request_in_f32(double iteration, const Estimate& estimate) {
    using namespace rounding;
    // Bad conditioning magnifies rounding, and shows as a stall or calls for a factor.
    const bool is_near_rounding = estimate.error < blurs_near_rounding * estimate.blur;
    const bool is_stuck =
        schedule_.has_stalled(iteration, is_near_rounding ? schedule::patience_near_rounding
                                                          : schedule::patience_in_f32) ||
        Explicit::for_exact_steps(precisions_.working(), urgency_ * iteration);
    if (estimate.error <= tol_ && estimate.blur <= tol_ && !estimate.may_be_zero && !is_stuck)
        return needs_y() ? Request::nothing : Request::shed;
    if (!is_stuck && !estimate.may_be_zero && estimate.error > goal_in_f32(estimate))
        return Request::nothing;
    return schedule_.is_first() ? Request::start_in_f64 : Request::go_on_in_f64;
}

Verdict StoppingRule::precision_limit(const std::string& advice) const {
    const double error = schedule_.least_error();
    return {Status::precision_limit,
            fmt::format("a tolerance of {:g} is out of reach: rounding {}. {}.", tol_,
                        error > tol_ && error < 1
                            ? fmt::format("holds the error near {:.2g}", error)
                            : "has stopped the iterates, and they cannot be confirmed",
                        advice)};
}

void StoppingRule::conclude(Verdict& verdict, Vector& x, Record& record) const {
    if (tol_ == 0)
        return;
    if (std::isinf(record.objective))
        verdict.message += "; the last Ax is outside the domain of its function";
    else if (const double gap = certifier_.open_gap(); gap > tol_ && gap < 1)
        verdict.message += fmt::format("; the duality gap was last {:.2g}", gap);
    if (earlier_.replaces(x, record.objective))
        verdict.message += "; the last x was worse than the start, so this is an earlier one";
}

Members StoppingRule::state() {
    return Members{{"request", &request_}, {"has-shed", &has_shed_}, {"urgency", &urgency_}} +
           schedule_.state() + earlier_.state() + certifier_.state() + rays_.state();
}

} // namespace proxkit::detail

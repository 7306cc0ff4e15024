#include "stopping.hpp"

#include "infeasible.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::detail {
namespace {

/// The objective's error is an estimate, so it must pass with this much to spare.
constexpr double safety = 2;

/// Rounding, in units of the precision's epsilon: of one step, and what many may pile up.
constexpr double fresh_noise = 8, piled_noise = 64;

Verdict divergence(std::string message) {
    return {Status::diverged, std::move(message)};
}

} // namespace

StoppingRule::StoppingRule(const Options& options, const SchemeStart& start)
    : splitting_(start.splitting), stop_(options.stop), tol_(options.tol.value_or(1e-4)),
      max_iter_(static_cast<double>(options.max_iter)),
      epsilon_(options.precision == Precision::f32 ? std::numeric_limits<float>::epsilon()
                                                   : std::numeric_limits<double>::epsilon()),
      last_x_(start.w.x) {}

bool StoppingRule::is_check(std::size_t iteration) const {
    return static_cast<double>(iteration) >= next_check_;
}

void StoppingRule::observe(std::size_t iteration, const Step& step, const Subgradients* witness) {
    residuals_.reset();
    x_ = y_ = u_ = drift_ = {};
    if (witness == nullptr) {
        change_.emplace(step);
        return;
    }
    change_ = residuals_.emplace(splitting_, step, *witness, last_x_, epsilon_).change();
    if (!is_check(iteration))
        return;
    x_ = witness->x;
    y_ = witness->y;
    if (stubborn_checks_ >= 3) {
        u_ = witness->u;
        drift_ = step.to.y - step.from.y;
    }
}

void StoppingRule::measure(Record& record) {
    record.change = change_->relative();
    if (!residuals_)
        return;
    if (x_.handle() && record.iteration > 1)
        residuals_->discount_if_held(x_, y_, fresh_noise * epsilon_);
    record.objective = residuals_->objective();
    record.primal_residual = residuals_->primal();
    record.dual_residual = 0;
    for (std::size_t i = 0; i < splitting_.terms(); ++i)
        record.dual_residual = std::max(record.dual_residual, residuals_->dual(i));
}

std::optional<Verdict> StoppingRule::judge(Record& record) {
    const auto iteration = static_cast<double>(record.iteration);
    std::optional<Verdict> verdict;
    if (!std::isfinite(record.change))
        verdict = divergence("the iterates are not finite. The steps may be too large, or an "
                             "operator's adjoint or norm bound wrong.");
    else if (needs_change() && record.change < tol_)
        verdict = {Status::converged, fmt::format("the paper's rule was met at {:g}", tol_)};
    else if (is_check(record.iteration))
        verdict = check(iteration);
    x_ = y_ = u_ = drift_ = {};

    // The error falls about as 1/k².
    const double error = stop_ == Stop::paper ? record.change : least_error_;
    const double estimate = tol_ > 0 ? std::sqrt(tol_ / error) : 0;
    record.progress = std::min(1.0, std::max(iteration / max_iter_, estimate));
    return verdict;
}

std::vector<Remembered> StoppingRule::state() {
    return {{"last-x", &last_x_},
            {"last-check", &last_check_},
            {"next-check", &next_check_},
            {"peak-objective", &peak_objective_},
            {"early-size", &early_size_},
            {"least-error", &least_error_},
            {"last-gain", &last_gain_},
            {"last-violation", &last_violation_},
            {"stubborn-checks", &stubborn_checks_}};
}

std::optional<Verdict> StoppingRule::check(double iteration) {
    const double error = worst_error(iteration);
    const bool decides = stop_ == Stop::residual && tol_ > 0;

    // Checks are rare while the end is far, and close together near it.
    const double pause = decides && error < 400 * tol_ ? std::log(error / tol_) / 12 : 0.5;
    next_check_ = iteration + std::max(2.0, std::floor(iteration * std::max(pause, 0.08)));
    last_check_ = iteration;
    last_x_ = x_;

    if (decides && error <= tol_)
        return Verdict{Status::converged, fmt::format("the residual rule was met at {:g}", tol_)};
    return tol_ > 0 ? diagnose(iteration, error) : std::nullopt;
}

/// The least tolerance that this step meets.
double StoppingRule::worst_error(double iteration) {
    const Residuals& residuals = *residuals_;
    // x is taken to go on at its recent speed for as long again, and a little more.
    const double error = residuals.objective_error((iteration + 20) / (iteration - last_check_));
    const double objective = residuals.objective_size();
    if (!std::isfinite(objective + error)) // x is outside the domain of f, if only by rounding.
        return std::numeric_limits<double>::max();
    peak_objective_ = std::max(peak_objective_, objective > 0 ? objective : error);

    // An optimum of 0 leaves nothing to be relative to, and takes ξ and y to 0 with it.
    if (residuals.objective_is_noise(fresh_noise * epsilon_))
        return 0;
    const double noise = piled_noise * epsilon_;
    if (objective + error <= std::pow(tol_, 4) * peak_objective_ ||
        (objective <= noise * peak_objective_ && residuals.all_are_noise(noise)))
        return safety * worst_violation();

    // Residuals enter the objective squared; a violated constraint counts as it is.
    double worst =
        std::max({error / objective, std::pow(residuals.primal(), 2), worst_violation()});
    for (std::size_t i = 0; i < splitting_.terms(); ++i)
        if (!residuals.dual_is_noise(i, fresh_noise * epsilon_))
            worst = std::max(worst, std::pow(residuals.dual(i), 2));
    return safety * worst;
}

double StoppingRule::worst_violation() const {
    double worst = 0;
    for (std::size_t i = 0; i < splitting_.terms(); ++i)
        if (residuals_->is_constraint(i) && !residuals_->dual_is_noise(i, fresh_noise * epsilon_))
            worst = std::max(worst, residuals_->dual(i));
    return worst;
}

/// Looks for a reason why the run will never converge.
std::optional<Verdict> StoppingRule::diagnose(double iteration, double error) {
    const double violation = worst_violation();
    const bool stubborn = violation > tol_ && violation > 0.8 * last_violation_;
    stubborn_checks_ = stubborn ? stubborn_checks_ + 1 : 0;
    last_violation_ = violation;
    if (stubborn && drift_.handle() &&
        proves_infeasible(splitting_, x_, u_, drift_, std::sqrt(epsilon_)))
        return divergence("the problem is infeasible, as far as this precision can tell: no x "
                          "meets all of its constraints. Check the bounds and the data.");

    const double size = std::sqrt(change_->size_x.value());
    if (iteration <= 20 || early_size_ == 0)
        early_size_ = std::max(early_size_, size);
    if (size > 1e10 * early_size_)
        return divergence("x grows without end. The problem may have no minimum, or the steps may "
                          "be too large, or an operator's adjoint or norm bound wrong.");

    if (error < 0.9 * least_error_) {
        least_error_ = error;
        last_gain_ = iteration;
    }
    if (stop_ == Stop::residual && iteration > 2 * last_gain_ + 100 &&
        residuals_->all_are_noise(piled_noise * epsilon_))
        return Verdict{Status::precision_limit,
                       fmt::format("a tolerance of {:g} is out of reach: rounding holds the error "
                                   "near {:.2g}. Raise --tol{}.",
                                   tol_, least_error_,
                                   epsilon_ > 1e-10 ? ", or use --precision f64" : "")};
    return {};
}

} // namespace proxkit::detail

#include "estimate.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::detail {

Estimate Estimator::of(const Residuals& residuals, double iteration, double since) {
    constexpr double safety = 2;
    const double fresh = fresh_noise * epsilon_, piled = piled_noise * epsilon_;
    Estimate estimate{.is_noise = residuals.all_are_noise(piled)};
    // Residuals enter the objective squared; a violated constraint counts as it is.
    double squares = std::pow(residuals.primal(), 2);
    for (std::size_t i = 0; i < terms_; ++i) {
        const double dual = residuals.dual_is_noise(i, fresh) ? 0 : residuals.dual(i);
        squares = std::max(squares, dual * dual);
        if (residuals.is_constraint(i))
            estimate.violation = std::max(estimate.violation, dual);
    }

    // x is taken to go on at its recent speed for as long again, and a little more.
    const double error = residuals.objective_error((iteration + 20) / (iteration - since));
    const double objective = residuals.objective_size(), size = residuals.size_of_x();
    if (!std::isfinite(objective + error)) // x is outside the domain of f, if only by rounding.
        return estimate;
    if (objective > 0) {
        estimate.error = safety * std::max({error / objective, squares, estimate.violation});
        estimate.blur = residuals.blur(epsilon_) / objective;
    }
    if (early_objective_ == 0)
        early_objective_ = objective > 0 ? objective : error;
    if (since == 0)
        early_size_ = size;

    // An x that has grown can drown any objective in its own rounding.
    const bool is_drowned = residuals.objective_is_noise(fresh);
    estimate.may_be_zero =
        objective <= tol_ * early_objective_ || (is_drowned && size <= 2 * early_size_);
    const bool is_gone = objective + error <= std::pow(tol_, 4) * early_objective_ ||
                         (objective <= piled * early_objective_ && estimate.is_noise);
    estimate.has_vanished = is_drowned || (is_gone && safety * estimate.violation <= tol_);
    return estimate;
}

} // namespace proxkit::detail

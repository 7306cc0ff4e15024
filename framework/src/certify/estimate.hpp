#pragma once

#include "measures.hpp"

namespace proxkit::detail {

/// What the residuals of one check suggest. It is cheap and can be fooled, so it only nominates.
struct Estimate {
    double error =
        std::numeric_limits<double>::max(); ///< The least tolerance that it seems to meet.
    double violation = 0;                   ///< Of the worst constraint as a whole, relatively.
    double blur = 0;       ///< The most that the rounding of x does to the objective, relatively.
    bool is_noise = false; ///< Rounding would explain every residual.
    bool may_be_zero = false;  ///< The objective is small beside what it was.
    bool has_vanished = false; ///< So small that it may leave nothing to be relative to.

    [[nodiscard]] bool nominates(double tol) const { return error <= tol || has_vanished; }
};

class Estimator {
public:
    Estimator(const Splitting& splitting, double tol, double epsilon)
        : terms_(splitting.terms()), tol_(tol), epsilon_(epsilon) {}

    /// `since` is the iteration of the earlier x that the residuals were given.
    [[nodiscard]] Estimate of(const Residuals& residuals, double iteration, double since);

    /// Rounding, in units of the precision's epsilon: of one step, and what many may pile up.
    static constexpr double fresh_noise = 8, piled_noise = 64;

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"early-objective", &early_objective_}, {"early-size", &early_size_}};
    }

private:
    std::size_t terms_;
    double tol_, epsilon_;
    double early_objective_ = 0, early_size_ = 0;
};

} // namespace proxkit::detail

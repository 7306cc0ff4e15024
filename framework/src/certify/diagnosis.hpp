#pragma once

#include "estimate.hpp"
#include "examiner.hpp"

namespace proxkit::detail {

struct Verdict {
    Status status;
    std::string message;
    Evidence evidence = Evidence::estimated;
};

/// Looks for a reason why a run will never converge.
class Diagnosis {
public:
    Diagnosis(Examiner& examiner, double tol) : examiner_(examiner), tol_(tol) {}

    /// What one check saw.
    struct Symptoms {
        double iteration, objective, size_of_x;
        Estimate estimate;
        Iterate w;
        Iterate drift; ///< The way of the last step; empty unless wants_drift().
    };

    [[nodiscard]] bool wants_drift() const { return stubborn_checks_ >= 2 || growing_checks_ >= 2; }

    /// A ray along which the problem is infeasible or unbounded.
    [[nodiscard]] std::optional<Verdict> no_minimum(const Symptoms& symptoms);

    /// Takes the error of each check, to tell whether it has not fallen for half of the run and
    /// `patience` steps more.
    void note(double iteration, double error);
    [[nodiscard]] bool has_stalled(double iteration, double patience) const {
        return iteration > 2 * last_gain_ + patience;
    }
    /// For a run that has, with all of its residuals down to rounding.
    [[nodiscard]] Verdict precision_limit() const;
    [[nodiscard]] double least_error() const { return least_error_; }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"least-error", &least_error_},
                {"last-gain", &last_gain_},
                {"last-violation", &last_violation_},
                {"stubborn-checks", &stubborn_checks_},
                {"last-size", &last_size_},
                {"growing-checks", &growing_checks_},
                {"next-ray", &next_ray_}};
    }

private:
    Examiner& examiner_;
    double tol_;
    double least_error_ = 1e300, last_gain_ = 0; ///< And the iteration that reached it.
    double last_violation_ = 0, stubborn_checks_ = 0;
    double last_size_ = 0, growing_checks_ = 0;
    double next_ray_ = 0;
};

} // namespace proxkit::detail

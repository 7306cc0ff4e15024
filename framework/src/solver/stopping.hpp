#pragma once

#include "measures.hpp"

namespace proxkit::detail {

struct Verdict {
    Status status;
    std::string message;
};

/// Says when to measure, and when to stop. Its verdicts depend on the iterates alone, and not on
/// which other steps are measured for a history or a progress report.
class StoppingRule {
public:
    StoppingRule(const Options& options, const SchemeStart& start);

    [[nodiscard]] double tol() const { return tol_; }

    /// Whether the rule needs the residuals of this iteration, or its change.
    [[nodiscard]] bool is_check(std::size_t iteration) const;
    [[nodiscard]] bool needs_change() const { return stop_ == Stop::paper && tol_ > 0; }

    /// Records the sums of a step. Let go of its vectors, and then call judge().
    void observe(std::size_t iteration, const Step& step, const Subgradients* witness);

    /// Fills in the record's measures of the step last observed.
    void measure(Record& record);
    [[nodiscard]] std::optional<Verdict> judge(Record& record);

    [[nodiscard]] std::vector<Remembered> state();

private:
    [[nodiscard]] std::optional<Verdict> check(double iteration);
    [[nodiscard]] double worst_error(double iteration);
    [[nodiscard]] double worst_violation() const;
    [[nodiscard]] std::optional<Verdict> diagnose(double iteration, double error);

    Splitting splitting_;
    Stop stop_;
    double tol_, max_iter_;
    double epsilon_; ///< Of the precision.

    // Of the step last observed. The vectors are held at a check only.
    std::optional<Change> change_;
    std::optional<Residuals> residuals_;
    Vector x_, y_, u_, drift_;

    // Of the checks so far.
    Vector last_x_;
    double last_check_ = 0, next_check_ = 1;
    double peak_objective_ = 0, early_size_ = 0;
    double least_error_ = 1e300, last_gain_ = 0; ///< And the iteration that reached it.
    double last_violation_ = 0, stubborn_checks_ = 0;
};

} // namespace proxkit::detail

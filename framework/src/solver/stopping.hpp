#pragma once

#include "certify/confirmation.hpp"
#include "certify/diagnosis.hpp"
#include "certify/fallback.hpp"
#include "certify/schedule.hpp"

namespace proxkit::detail {

/// Takes each check from its measures to a verdict: an estimate nominates, a confirmation decides,
/// and a diagnosis explains a run that cannot end. The verdicts depend on the iterates alone, and
/// not on which other steps are measured for a history or a progress report.
class StoppingRule {
public:
    /// `start` is empty if a state is about to be restored.
    StoppingRule(const Options& options, Examiner& examiner, const Vector& start, bool falls_back,
                 bool is_provisional);

    /// Whether the rule needs the residuals of this iteration, or its change.
    [[nodiscard]] bool is_check(std::size_t iteration) const { return schedule_.is_due(iteration); }
    [[nodiscard]] bool needs_change() const { return stop_ == Stop::paper && tol_ > 0; }

    /// Records the sums of a step. Let go of its vectors, and then call measure() and judge().
    void observe(std::size_t iteration, const Step& step, const Subgradients* witness);

    /// Fills in the record's measures of the step last observed.
    void measure(Record& record);
    /// `w` is where that step ended.
    [[nodiscard]] std::optional<Verdict> judge(Record& record, const Iterate& w);

    /// A provisional rule gives no verdict on convergence, and asks for f64 in its place. If f32
    /// was unfit from the first, its iterates are spoilt.
    [[nodiscard]] bool needs_f64() const { return handover_ != 0; }
    [[nodiscard]] bool is_spoilt() const { return handover_ < 0; }

    /// At a limit: says what stood in the way, and takes x back if it is worse than the start.
    void conclude(Verdict& verdict, Vector& x, Record& record) const;

    [[nodiscard]] Certificate certificate(const Iterate& w, const Record& record) {
        return confirmation_.certificate(w, static_cast<double>(record.iteration),
                                         record.objective);
    }

    [[nodiscard]] std::vector<Remembered> state();

private:
    [[nodiscard]] std::optional<Verdict> check(Record& record, const Iterate& w);
    [[nodiscard]] bool hands_over(const Iterate& w, double iteration, const Estimate& estimate);

    Engine& engine_;
    Stop stop_;
    double tol_, max_iter_;
    bool is_provisional_;
    double handover_ = 0;

    Schedule schedule_;
    Estimator estimator_;
    Confirmation confirmation_;
    Diagnosis diagnosis_;
    std::optional<Fallback> fallback_;

    // Of the step last observed. The vectors are held at a check only.
    std::optional<Change> change_;
    std::optional<Residuals> residuals_;
    Iterate proxes_, drift_;

    Vector last_x_; ///< Of the last check.
};

} // namespace proxkit::detail

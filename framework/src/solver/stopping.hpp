#pragma once

#include "certify/ray_search.hpp"
#include "earlier_x.hpp"
#include "schedule.hpp"

namespace proxkit::detail {

/// Takes each check from its residuals to a verdict. The verdicts depend on the iterates alone, and
/// not on which other steps are measured for a history or a progress report.
class StoppingRule {
public:
    StoppingRule(const Options& options, Precisions& precisions, const Vector& start,
                 const Scheme& scheme, bool is_warm, const EarlierSteps& earlier_steps,
                 bool is_trial);

    /// Whether the rule needs the residuals of this iteration, or its change.
    [[nodiscard]] bool is_check(std::size_t iteration) const {
        return planned_ > 0 || schedule_.is_due(iteration);
    }
    [[nodiscard]] bool needs_change() const { return stop_ == Stop::paper && tol_ > 0; }
    /// At such an iteration, pass() must get its x.
    [[nodiscard]] bool is_waypoint(std::size_t iteration) const {
        return schedule_.is_waypoint(iteration);
    }
    void pass(std::size_t iteration, const Vector& x) {
        earlier_.note(x, static_cast<double>(iteration), Point({x, {}}).objective_at(x));
    }

    /// Whether a check can end in a verdict, and so needs more than x.
    [[nodiscard]] bool needs_y() const {
        return !precisions_.is_provisional() || precisions_.working().is_light() || has_shed_ != 0;
    }

    /// See Engine::urgency and Engine::has_dearer_steps.
    [[nodiscard]] double urgency() const { return urgency_; }
    void note_dearer_steps(std::size_t iteration) {
        schedule_.begin_anew(static_cast<double>(iteration));
    }
    void check_after(std::size_t iteration) {
        schedule_.hasten(static_cast<double>(iteration + 1));
    }

    /// Records the sums of a step. Let go of its vectors, and then call measure() and judge().
    void observe(std::size_t iteration, const Step& step, const Subgradients* witness);
    /// Fills in the record's measures of the step last observed.
    void measure(Record& record);
    /// `w` is where that step ended.
    [[nodiscard]] std::optional<Verdict> judge(Record& record, const Iterate& w);

    /// What a run that works in f32 for a result in f64 must do before its next step.
    enum class Request {
        nothing,
        shed, ///< Make room for an examination.
        go_on_in_f64,
        start_in_f64 ///< f32 was unfit from the first, and has spoilt the start too.
    };
    [[nodiscard]] Request take_request() {
        return static_cast<Request>(std::exchange(request_, 0));
    }

    /// At a limit: says what stood in the way, and takes x back if it is worse than the start.
    void conclude(Verdict& verdict, Vector& x, Record& record) const;

    [[nodiscard]] Certificate certificate(const Iterate& w, const Record& record) {
        return certifier_.certificate(w, static_cast<double>(record.iteration), record.objective);
    }

    void hand_on(EarlierSteps& steps) const { schedule_.hand_on(steps); }
    [[nodiscard]] Members state();
    /// Lets go of the sums of the last step, which are of the engine that took it.
    void forget_step();

private:
    [[nodiscard]] std::optional<Verdict> check(Record& record, const Iterate& w);
    [[nodiscard]] std::optional<Verdict> follow_plan(Record& record) const;
    [[nodiscard]] double goal_in_f32(const Estimate& estimate) const;
    [[nodiscard]] Request request_in_f32(double iteration, const Estimate& estimate);
    [[nodiscard]] Verdict precision_limit(const std::string& advice) const;

    Precisions& precisions_;
    Stop stop_;
    bool is_trial_;
    std::size_t planned_; ///< If above 0, nothing is judged but whether so many steps are done.
    double tol_, max_iter_, urgency_ = 1;
    double request_ = 0, has_shed_ = 0; ///< As numbers that a checkpoint can hold.

    Schedule schedule_;
    EarlierX earlier_;
    Certifier certifier_;
    RaySearch rays_;

    // Of the step last observed. The vectors are held at a check only.
    std::optional<Change> change_;
    std::optional<Residuals> residuals_;
    Iterate proxes_, drift_;
};

} // namespace proxkit::detail

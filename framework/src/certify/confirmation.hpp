#pragma once

#include "dual_bound.hpp"
#include "estimate.hpp"
#include "examiner.hpp"

namespace proxkit::detail {

/// Decides whether an iterate that looks converged is: by a duality gap where one can be had, and
/// else by tests that a slow direction cannot fool.
class Confirmation {
public:
    Confirmation(Examiner& examiner, double tol, bool certify)
        : examiner_(examiner), tol_(tol), certify_(certify) {}

    struct Ruling {
        Evidence evidence;
        double objective; ///< In f64, wherever the evidence needed that.
        std::string reason;
    };

    /// None if the run should go on.
    [[nodiscard]] std::optional<Ruling> rule_on(const Iterate& w, double iteration,
                                                double objective, const Estimate& estimate);

    /// Takes the test for slow directions now, in f32, for a ruling in f64 a step later.
    void prepare(const Iterate& w, double iteration);

    /// The best bound that can be found from here, whatever the effort. It changes no later ruling.
    [[nodiscard]] Certificate certificate(const Iterate& w, double iteration, double objective);

    /// The relative gap that last stood in the way of a ruling; infinite if none did.
    [[nodiscard]] double open_gap() const { return gap_; }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"lower-bound", &lower_},
                {"gap", &gap_},
                {"least-gap", &least_gap_},
                {"last-narrowing", &last_narrowing_},
                {"last-hearing", &last_hearing_},
                {"next-hearing", &next_hearing_},
                {"cleared", &cleared_}};
    }

private:
    struct Hearing;

    [[nodiscard]] bool needs_f64(const Estimate& estimate) const;
    [[nodiscard]] bool has_no_cheap_bound() const;
    void seek_bound(Hearing& hearing, bool spare_no_effort) const;
    [[nodiscard]] bool is_at_zero(Hearing& hearing) const;
    [[nodiscard]] bool is_not_far_below(Hearing& hearing, double slack) const;
    [[nodiscard]] bool is_worth_waiting(Hearing& hearing);

    Examiner& examiner_;
    double tol_;
    bool certify_;

    double lower_ = -infinity; ///< A bound holds for good.
    double gap_ = infinity, least_gap_ = infinity, last_narrowing_ = 0;
    double last_hearing_ = 0, next_hearing_ = 0;
    double cleared_ = 0; ///< The iteration that prepare() passed.
};

/// objective − bound, over the larger of them in size, with the words for it.
Certificate certificate_of(double objective, double bound);

} // namespace proxkit::detail

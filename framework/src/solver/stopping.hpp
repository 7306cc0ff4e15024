#pragma once

#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>
#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// The sums that measure one step. Making it records them; reading it runs them.
class Measures {
public:
    /// Without a witness there are no residuals, and no objective.
    Measures(const Splitting& splitting, const Step& step, const Subgradients* witness);

    void read_into(Record& record) const;

private:
    Sum moved_x_, moved_y_, size_x_, size_y_;
    bool witnessed_;
    Sum f_, g_, primal_error_, dual_error_, size_xi_, size_y_next_, size_u_, size_ax_;
    double norm_;
};

struct Verdict {
    Status status;
    std::string message;
};

/// Says when to measure, and when to stop. Its verdicts depend on the iterates alone.
class StoppingRule {
public:
    explicit StoppingRule(const Options& options);

    /// Whether the rule needs the residuals of this iteration, or its change.
    [[nodiscard]] bool needs_residuals(std::size_t iteration) const;
    [[nodiscard]] bool needs_change() const { return stop_ == Stop::paper && tol_ > 0; }

    /// Also sets the record's progress.
    [[nodiscard]] std::optional<Verdict> judge(Record& record) const;

private:
    Stop stop_;
    double tol_;
    std::size_t max_iter_;
};

} // namespace proxkit::detail

#pragma once

#include "bounds.hpp"
#include "engine/precisions.hpp"
#include "residuals.hpp"

namespace proxkit::detail {

struct Verdict {
    Status status;
    std::string message;
    Evidence evidence = Evidence::estimated;
    /// If they were worked out in f64 for the verdict.
    Vector x{};
    std::optional<double> objective{};
};

/// Decides whether an iterate that looks converged is. It is `proved` if it is feasible and a lower
/// bound closes the gap. It is `estimated` if it is an exact fit, or if no proof is in reach and no
/// slow direction hides an error.
class Certifier {
public:
    Certifier(Precisions& precisions, double tol, bool certify)
        : precisions_(precisions), tol_(tol), certify_(certify) {}

    [[nodiscard]] bool is_due(double iteration, const Estimate& estimate) const;
    /// None if the run should go on.
    [[nodiscard]] std::optional<Verdict> examine(const Iterate& w, double iteration,
                                                 double objective, const Estimate& estimate);

    /// The best bound that can be found from here, whatever the effort. It changes no later
    /// verdict.
    [[nodiscard]] Certificate certificate(const Iterate& w, double iteration, double objective);

    /// The relative gap that last stood in the way of a verdict; infinite if none did.
    [[nodiscard]] double open_gap() const { return gap_; }
    /// Whether the last examination ended in a wait for that to close.
    [[nodiscard]] bool awaits_proof() const { return awaits_proof_; }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"lower-bound", &lower_},         {"gap", &gap_},
                {"least-gap", &least_gap_},       {"last-narrowing", &last_narrowing_},
                {"last-attempt", &last_attempt_}, {"next-attempt", &next_attempt_}};
    }

private:
    [[nodiscard]] bool may_find_bound(const Point& point, double iteration,
                                      const Estimate& estimate) const;
    [[nodiscard]] bool is_worth_waiting(const Bounds& bounds, double iteration);
    [[nodiscard]] bool hides_nothing(const Point& point, double size, double allowed,
                                     double iteration);

    Precisions& precisions_;
    double tol_;
    bool certify_, awaits_proof_ = false;

    double lower_ = -infinity;
    double gap_ = infinity, least_gap_ = infinity, last_narrowing_ = 0;
    double last_attempt_ = 0, next_attempt_ = 0;
};

} // namespace proxkit::detail

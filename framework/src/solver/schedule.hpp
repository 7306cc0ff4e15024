#pragma once

#include "control/constants.hpp"
#include "control/iteration.hpp"

#include <cmath>

namespace proxkit::detail {

/// Says which iterations are checked, few while the end is far and many near it, and whether the
/// error still falls.
class Schedule {
public:
    Schedule(bool is_small, bool is_warm)
        : is_small_(is_small), origin_(is_warm && !is_small ? -schedule::head_start : 0) {}

    [[nodiscard]] bool is_due(std::size_t iteration) const {
        return static_cast<double>(iteration) >= next_;
    }
    [[nodiscard]] bool is_first() const { return next_ == 1; }

    /// After a check whose error was `excess` times the goal. While x moves by linearised steps,
    /// that falls by no more than a factor of e in each.
    void plan(double iteration, double excess, bool is_x_held) {
        using namespace schedule;
        const double way = std::log(excess),
                     rate = is_small_ ? log_error_if_small : log_error_per_doubling;
        const double steps = iteration - origin_, share = std::clamp(way / rate, densest, 1.0),
                     longest = std::max(longest_gap, longest_share * steps);
        const bool may_end_suddenly = is_x_held || is_small_ || origin_ > 0;
        const double gap = std::max(share * steps, may_end_suddenly ? 0 : way);
        next_ = iteration + std::floor(std::clamp(gap, 2.0, longest));
    }
    /// The steps so far tell nothing of those to come.
    void begin_anew(double iteration) {
        origin_ = iteration;
        hasten(iteration + schedule::longest_gap);
    }
    void hasten(double latest) { next_ = std::min(next_, latest); }
    /// If no error could end the run.
    void plan_idly(double iteration) {
        next_ = iteration + std::max(2.0, std::floor(iteration / 2));
    }

    /// The estimate of the error may rise while x gathers speed, so a fall in the objective by more
    /// than the share `telling` is a gain too.
    void note(double iteration, double error, double objective, double telling) {
        if (error < schedule::gain * least_error_) {
            least_error_ = error;
            last_gain_ = iteration;
        }
        if (objective < least_objective_ - telling * std::abs(objective)) {
            least_objective_ = objective;
            last_gain_ = iteration;
        }
    }
    [[nodiscard]] double least_error() const { return least_error_; }
    [[nodiscard]] bool has_stalled(double iteration, double patience) const {
        return iteration > 2 * last_gain_ + patience;
    }

    [[nodiscard]] Members state() {
        return {{"next-check", &next_},
                {"origin", &origin_},
                {"least-error", &least_error_},
                {"least-objective", &least_objective_},
                {"last-gain", &last_gain_}};
    }

private:
    bool is_small_;
    double origin_, next_ = 1, least_error_ = 1e300, least_objective_ = 1e300, last_gain_ = 0;
};

/// The share of a run that is done, for an error that falls about as 1/k².
inline double share_done(double error, double tol, double iteration, double max_iter) {
    return std::min(1.0, std::max(iteration / max_iter, tol > 0 ? std::sqrt(tol / error) : 0));
}

} // namespace proxkit::detail

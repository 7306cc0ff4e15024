#pragma once

#include "control/constants.hpp"
#include "control/iteration.hpp"

#include <cmath>

namespace proxkit::detail {

/// Says which iterations are checked, few while the end is far and many near it, and whether the
/// error still falls.
class Schedule {
public:
    Schedule(bool is_small, bool is_warm, const EarlierSteps& earlier)
        : is_small_(is_small), origin_(is_warm && !is_small ? -schedule::head_start : 0) {
        for (const double pace : handed_on(earlier, "pace", 1))
            pace_ = pace;
    }

    /// The steps that it took the error to fall by a factor of e, from the first check to the last.
    void hand_on(EarlierSteps& steps) const { steps["pace"] = Array(std::vector{pace_}); }

    [[nodiscard]] bool is_due(std::size_t iteration) const {
        return static_cast<double>(iteration) >= next_;
    }
    /// Where x is noted without a check, so that the next one can tell how fast it still moves.
    [[nodiscard]] bool is_waypoint(std::size_t iteration) const {
        return static_cast<double>(iteration) == waypoint_ && waypoint_ < next_;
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
        const bool was_first = is_first();
        next_ = iteration + std::floor(std::clamp(gap, 2.0, longest));
        if (was_first && std::isfinite(way))
            foresee_end(iteration, way);
        else if (first_way_ - way > 1)
            pace_ = (iteration - 1) / (first_way_ - way);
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
                {"pace", &pace_},
                {"first-way", &first_way_},
                {"waypoint", &waypoint_},
                {"least-error", &least_error_},
                {"least-objective", &least_objective_},
                {"last-gain", &last_gain_}};
    }

private:
    /// A run that goes on from another is expected to keep that one's pace. If it is short, no
    /// check is needed before the end that this foretells.
    void foresee_end(double iteration, double way) {
        first_way_ = way;
        const double end = std::ceil(iteration + pace_ * way);
        if (end <= next_ || end > iteration + schedule::longest_foreseen)
            return;
        next_ = end;
        waypoint_ = std::floor(schedule::approach * end);
    }

    bool is_small_;
    double origin_, next_ = 1, least_error_ = 1e300, least_objective_ = 1e300, last_gain_ = 0;
    double pace_ = 0, first_way_ = 0, waypoint_ = 0;
};

/// The share of a run that is done, for an error that falls about as 1/k².
inline double share_done(double error, double tol, double iteration, double max_iter) {
    return std::min(1.0, std::max(iteration / max_iter, tol > 0 ? std::sqrt(tol / error) : 0));
}

} // namespace proxkit::detail

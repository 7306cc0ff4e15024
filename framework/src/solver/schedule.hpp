#pragma once

#include "control/constants.hpp"
#include "control/iteration.hpp"

#include <cmath>

namespace proxkit::detail {

/// Says which iterations are checked, few while the end is far and many near it, and whether the
/// error still falls.
class Schedule {
public:
    [[nodiscard]] bool is_due(std::size_t iteration) const {
        return static_cast<double>(iteration) >= next_;
    }
    [[nodiscard]] bool is_first() const { return next_ == 1; }

    /// After a check whose error was `excess` times the goal.
    void plan(double iteration, double excess) {
        using namespace schedule;
        const double share = std::clamp(std::log(excess) / log_error_per_doubling, densest, 1.0);
        const double steps = iteration - origin_,
                     longest = std::max(longest_gap, longest_share * steps);
        next_ = iteration + std::floor(std::clamp(share * steps, 2.0, longest));
    }
    /// The steps so far tell nothing of those to come.
    void begin_anew(double iteration) {
        origin_ = iteration;
        next_ = std::min(next_, iteration + schedule::longest_gap);
    }
    /// If no error could end the run.
    void plan_idly(double iteration) {
        next_ = iteration + std::max(2.0, std::floor(iteration / 2));
    }

    void note(double iteration, double error) {
        if (error < schedule::gain * least_error_) {
            least_error_ = error;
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
                {"last-gain", &last_gain_}};
    }

private:
    double next_ = 1, origin_ = 0, least_error_ = 1e300, last_gain_ = 0;
};

/// The share of a run that is done, for an error that falls about as 1/k².
inline double share_done(double error, double tol, double iteration, double max_iter) {
    return std::min(1.0, std::max(iteration / max_iter, tol > 0 ? std::sqrt(tol / error) : 0));
}

} // namespace proxkit::detail

#pragma once

#include <proxkit/scheme.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::detail {

/// Says which iterations are checked: few while the end is far, and many near it.
class Schedule {
public:
    [[nodiscard]] bool is_due(std::size_t iteration) const {
        return static_cast<double>(iteration) >= next_;
    }
    [[nodiscard]] double last() const { return last_; }

    /// After a check whose error was `excess` times the tolerance.
    void plan(double iteration, double excess) {
        const double share =
            std::isfinite(excess) ? std::clamp(std::log(excess) / 12, 0.08, 1.0) : 0.5;
        const double longest =
            std::isfinite(excess) ? std::max(24.0, iteration / 4) : iteration + 2;
        next_ = iteration + std::clamp(std::floor(share * iteration), 2.0, std::floor(longest));
        last_ = iteration;
    }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"last-check", &last_}, {"next-check", &next_}};
    }

private:
    double last_ = 0, next_ = 1;
};

/// The share of a run that is done, for an error that falls about as 1/k².
inline double share_done(double error, double tol, double iteration, double max_iter) {
    return std::min(1.0, std::max(iteration / max_iter, tol > 0 ? std::sqrt(tol / error) : 0));
}

} // namespace proxkit::detail

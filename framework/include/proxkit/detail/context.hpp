#pragma once

#include <proxkit/error.hpp>

#include <algorithm>
#include <chrono>
#include <limits>
#include <memory>
#include <vector>

namespace proxkit::detail {

class Preparation;

/// A moment after which set-up is cut short, and a run ends. By default there is none.
class Deadline {
public:
    /// The earlier of this one and that many seconds from now.
    [[nodiscard]] Deadline within(double seconds) const {
        Deadline earlier;
        earlier.at_ = std::min(at_, now() + seconds);
        return earlier;
    }
    [[nodiscard]] bool has_passed() const { return now() >= at_; }
    /// As a time limit, which is above 0.
    [[nodiscard]] double seconds_left() const {
        return std::max(at_ - now(), std::numeric_limits<double>::min());
    }

    /// In seconds, on a clock that never goes back.
    static double now() {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
            .count();
    }

private:
    double at_ = std::numeric_limits<double>::infinity();
};

/// What a registry hands on to all that is made or solved through it.
struct Context {
    std::shared_ptr<Preparation> preparation{}; ///< If set, operators are borrowed from there.
    Deadline deadline{};
    bool gives_warm_start = false;       ///< Of a solve, in its result.
    std::weak_ptr<Preparation> tables{}; ///< Where Setup::table keeps them, if anywhere.
    std::size_t threads = 0;             ///< For the solves by which a problem chooses; 0 is all.
    std::weak_ptr<std::vector<Doubt>> doubts{}; ///< Where Setup::doubt keeps them.
    /// A problem guesses as release 1.1 did, and mends nothing, for a checkpoint of that time.
    bool guesses_as_1_1 = false;
    /// A run is one of many that only compare weights, so residuals end it without a verdict, and
    /// its x may be in f32.
    bool is_trial = false;
};

} // namespace proxkit::detail

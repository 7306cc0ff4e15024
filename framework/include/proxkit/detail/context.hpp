#pragma once

#include <algorithm>
#include <chrono>
#include <limits>
#include <memory>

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
};

} // namespace proxkit::detail

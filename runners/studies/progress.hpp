#pragma once

#include <functional>
#include <string>

namespace proxkit::studies {

/// A stretch of the whole work, which can be divided further.
class Progress {
public:
    /// Gets the share of the whole that is done, and the names of the stretches that it is in.
    using Listener = std::function<void(double, const std::string&)>;

    explicit Progress(Listener listener) : listener_(std::move(listener)) {}

    /// The next `share` of this stretch.
    [[nodiscard]] Progress next(double share, const std::string& name = "");
    /// The next of `count` equal parts.
    [[nodiscard]] Progress next_of(std::size_t count, const std::string& name = "") {
        return next(1 / static_cast<double>(count), name);
    }

    /// Tells the listener that this share of the stretch is done.
    void reach(double share) const;
    void reach(std::size_t step, std::size_t steps) const {
        reach(static_cast<double>(step) / static_cast<double>(steps));
    }

private:
    Listener listener_;
    std::string name_;
    double start_ = 0, length_ = 1, handed_out_ = 0;
};

/// "about 3 min left", if the rest goes at the pace of what is `done`.
std::string time_left(double seconds, double done);

} // namespace proxkit::studies

#include "progress_bar.hpp"

#include <fmt/format.h>

#include <unistd.h>

#include <algorithm>

namespace proxkit::cli {

ProgressBar::ProgressBar(std::optional<std::chrono::seconds> log_every)
    : on_terminal_(isatty(STDERR_FILENO) != 0), log_every_(log_every) {}

ProgressBar::~ProgressBar() {
    if (on_terminal_)
        std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double done, const std::string& text) {
    done_ = std::min(std::max(done_, done), 1.0);
    const auto now = std::chrono::steady_clock::now();
    if (!on_terminal_ && log_every_ && now - drawn_ >= *log_every_) {
        drawn_ = now;
        fmt::print(stderr, "proxkit: {}\n", text);
    }
    if (!on_terminal_ || now - drawn_ < std::chrono::milliseconds(100))
        return;
    drawn_ = now;
    constexpr std::size_t width = 20;
    const std::string filled(static_cast<std::size_t>(done_ * width), '#');
    // Wrapping is off meanwhile, or a long text would leave a line behind at each redraw.
    fmt::print(stderr, "\r\033[?7l[{:<{}}] {}\033[K\033[?7h", filled, width, text);
}

} // namespace proxkit::cli

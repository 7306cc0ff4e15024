#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace proxkit::cli {

/// One line on standard error, if that is a terminal. It is wiped at the end.
class ProgressBar {
public:
    /// Where there is no terminal, the text is printed as a plain line this often, if at all.
    explicit ProgressBar(std::optional<std::chrono::seconds> log_every = {});
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    /// `done` runs from 0 to 1. The bar never moves back, and is redrawn ten times a second.
    void show(double done, const std::string& text);

private:
    bool on_terminal_;
    std::optional<std::chrono::seconds> log_every_;
    double done_ = 0;
    std::chrono::steady_clock::time_point drawn_ = std::chrono::steady_clock::now();
};

} // namespace proxkit::cli

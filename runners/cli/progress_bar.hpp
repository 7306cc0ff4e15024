#pragma once

#include <chrono>
#include <string>

namespace proxkit::cli {

/// One line on standard error, if that is a terminal. It is wiped at the end.
class ProgressBar {
public:
    ProgressBar();
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    /// `done` runs from 0 to 1. The bar never moves back, and is redrawn ten times a second.
    void show(double done, const std::string& text);

private:
    bool on_terminal_;
    double done_ = 0;
    std::chrono::steady_clock::time_point drawn_ = std::chrono::steady_clock::now();
};

} // namespace proxkit::cli

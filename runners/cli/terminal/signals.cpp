#include "signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace proxkit::cli {
namespace {

/// When the first signal came, in milliseconds; 0 before that. A handler can reach only a global.
std::atomic<long> signalled_at = 0; // NOLINT(*-avoid-non-const-global-variables)
static_assert(decltype(signalled_at)::is_always_lock_free);

void on_stop_signal(int number) {
    // `timeout` and its kin send one signal twice: to the process, and to its group.
    constexpr long echo = 1000;
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC, &time);
    const long now = 1 + time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
    if (long first = 0;
        !signalled_at.compare_exchange_strong(first, now) && number == SIGINT && now > first + echo)
        _exit(128 + SIGINT);
}

} // namespace

void catch_stop_signals() {
    struct sigaction action {};
    action.sa_handler = on_stop_signal;
    action.sa_flags = SA_RESTART;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
    struct sigaction hangup {};
    if (sigaction(SIGHUP, nullptr, &hangup) == 0 &&
        hangup.sa_handler != SIG_IGN) // Not under nohup.
        sigaction(SIGHUP, &action, nullptr);
}

bool stop_was_signalled() {
    return signalled_at != 0;
}

} // namespace proxkit::cli

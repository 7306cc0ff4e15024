#include "support/support.hpp"

#include <proxkit/parallel.hpp>

#include <atomic>
#include <chrono>
#include <thread>

namespace proxkit::testing {
namespace {

TEST_CASE("a loop takes each index once, and no two threads have one number") {
    for (const std::size_t count : {0, 1, 2, 3, 63, 64, 65, 1001})
        for (const std::size_t most : {1, 2, 3, 1000}) {
            std::vector<std::atomic<int>> calls(count), users(std::min(most, thread_count()));
            std::atomic<int> clashes = 0;
            parallel_for(count, most, [&](std::size_t i, std::size_t thread) {
                clashes += users.at(thread)++;
                ++calls.at(i);
                std::this_thread::yield();
                --users.at(thread);
            });
            CHECK(clashes == 0);
            CHECK(std::ranges::all_of(calls, [](const auto& each) { return each == 1; }));
        }
}

TEST_CASE("the tasks of a thread that is held up go to its neighbour") {
    constexpr std::size_t count = 20;
    std::atomic<std::size_t> done = 0;
    std::size_t done_meanwhile = 0;
    parallel_for(count, 2, [&](std::size_t i, std::size_t /*thread*/) {
        const bool waits = i == 0 && thread_count() > 1;
        for (int turn = 0; waits && done < count - 1 && turn < 20'000; ++turn)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        if (i == 0)
            done_meanwhile = done;
        ++done;
    });
    CHECK(done_meanwhile == (thread_count() > 1 ? count - 1 : 0));
}

} // namespace
} // namespace proxkit::testing

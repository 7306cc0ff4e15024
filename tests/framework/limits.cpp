#include "scenes.hpp"

namespace proxkit::testing {
namespace {

TEST_CASE("a solve that cannot fit is refused with its need, and with what would lower it") {
    const std::string message = error_of([] {
        solve(registry(), {"l1", {{"group-norm", "gradient"}}, Shape{1'000'000, 1'000'000}});
    });
    for (const char* part : {"1000000x1000000", "GB of memory", "precision=f32", "crop"})
        check_mentions(message, part);
}

TEST_CASE("a time limit that has passed ends the set-up, with an x of the right shape") {
    for (const std::size_t channels : {1, 3}) {
        const Result result = solve(registry(), stepped_scene(channels), {.time_limit = 1e-9});
        CHECK(result.status == Status::time_limit);
        CHECK(result.iterations <= 1);
        CHECK(result.x.size() == 192 * channels);
    }
}

TEST_CASE("a resumed run whose time ends in its set-up loses nothing of its checkpoint") {
    const Problem problem = stepped_scene(1);
    Checkpoint last;
    const auto keep = [&](const Checkpoint& checkpoint) { last = checkpoint; };
    solve(registry(), problem, {.max_iter = 20, .checkpoint = keep});
    const Result cut =
        solve(registry(), problem, {.time_limit = 1e-9, .checkpoint = keep, .resume = last});
    CHECK(cut.status != Status::converged);
    CHECK(cut.iterations >= 20);
    check_same_bits(solve(registry(), problem, {.resume = last}), solve(registry(), problem));
}

} // namespace
} // namespace proxkit::testing

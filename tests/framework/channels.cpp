#include "scenes.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

namespace proxkit::testing {
namespace {

Values last_axis_slice(const Array& cube, std::size_t channel, std::size_t channels) {
    Values slice;
    for (std::size_t i = channel; i < cube.size(); i += channels)
        slice.push_back(cube[i]);
    return slice;
}

TEST_CASE("each channel gets the bits of its own solve, on any number of threads") {
    const Problem problem = stepped_scene(5);
    for (const std::size_t threads : {1, 3}) {
        const Result whole = solve(registry(), problem, {.certify = true, .threads = threads});
        double objective = 0, bound = 0;
        std::size_t iterations = 0;
        for (std::size_t k = 0; k < 5; ++k) {
            const Result one = solve(registry(), problem.channel(k), {.certify = true});
            CHECK(last_axis_slice(whole.x, k, 5) == values_of(one.x));
            CHECK(last_axis_slice(whole.y, k, 5) == values_of(one.y));
            objective += one.objective;
            bound += one.certificate.value().lower_bound.value();
            iterations = std::max(iterations, one.iterations);
        }
        CHECK(whole.status == Status::converged);
        CHECK(whole.objective == objective);
        CHECK(whole.certificate.value().lower_bound == bound);
        CHECK(whole.iterations == iterations);
    }
}

TEST_CASE("channels that are written in several batches all reach their places") {
    constexpr std::size_t channels = 70;
    const Problem problem = stepped_scene(channels);
    const Result whole = solve(registry(), problem, {.tol = 0, .max_iter = 3});
    for (std::size_t k = 0; k < channels; ++k) {
        const Result one = solve(registry(), problem.channel(k), {.tol = 0, .max_iter = 3});
        CHECK(last_axis_slice(whole.x, k, channels) == values_of(one.x));
        CHECK(last_axis_slice(whole.y, k, channels) == values_of(one.y));
    }
}

TEST_CASE("a Solver on the whole problem finds the channels' optimum, in the same shapes") {
    for (const Arguments& arguments :
         {Arguments{}, {{"noise", 0.2}}, {{"noise", 0.2}, {"nonnegative", true}}}) {
        const Problem problem = stepped_scene(3, arguments);
        const Result apart = solve(registry(), problem, {.threads = 1});
        const Result together = Solver(registry(), problem, {.threads = 1}).run();
        CHECK(apart.objective == doctest::Approx(together.objective).epsilon(2e-4));
        CHECK(apart.x.shape() == together.x.shape());
        CHECK(apart.y.shape() == together.y.shape());
    }
    CHECK(!stepped_scene(3, {{"coupled", true}}).channel);
}

TEST_CASE("a start is shared out among the channels") {
    Problem problem = stepped_scene(3);
    Random random(3);
    const Options options{.scheme = "cp-yxx",
                          .sigma = 1,
                          .tol = 0,
                          .max_iter = 4,
                          .x0 = random_array({12, 16, 3}, random),
                          .y0 = random_array({2, 12, 16, 3}, random),
                          .history = true};
    const Result apart = solve(registry(), problem, options);
    const Result together = Solver(registry(), problem, options).run();
    CHECK(relative_error(apart.x, together.x) < 1e-13);
    REQUIRE(apart.history.size() == 4);
    for (std::size_t k = 0; k < 4; ++k)
        CHECK(apart.history[k].objective == doctest::Approx(together.history[k].objective));
    check_mentions(error_of([&] {
                       solve(registry(), problem, {.x0 = random_array({12, 16}, random)});
                   }),
                   "3 channels");
}

TEST_CASE("one channel short of convergence is enough to deny it") {
    const Problem problem = stepped_scene(4);
    const std::size_t needed = solve(registry(), problem).iterations;
    const Result result = solve(registry(), problem, {.max_iter = needed - 1});
    CHECK(result.status == Status::iteration_limit);
    check_mentions(result.message, " of 4 channels");
}

TEST_CASE("an interruption leaves a first step in the channels that had not begun") {
    const Problem problem = stepped_scene(4);
    const Result stopped = solve(registry(), problem, {.interrupted = [] { return true; }});
    CHECK(stopped.status == Status::interrupted);
    CHECK(values_of(stopped.x) ==
          values_of(solve(registry(), problem, {.tol = 0, .max_iter = 1}).x));
}

TEST_CASE("channels report as one stream, on the calling thread, and warn once") {
    const auto caller = std::this_thread::get_id();
    Values shares;
    std::atomic<int> warnings = 0;
    const Registry counting =
        registry().notifying([&](const std::string& /*text*/) { ++warnings; });
    Options options{
        .scheme = {"icp-yyx", {{"alpha", 0.35}}}, .tol = 0, .max_iter = 30, .threads = 3};
    options.checkpoint = [](const Checkpoint& /*unused*/) {};
    options.checkpoint_every = 0;
    options.progress = [&](const Record& record) {
        CHECK(std::this_thread::get_id() == caller);
        shares.push_back(record.progress);
        return true;
    };
    solve(counting, stepped_scene(6), options);
    CHECK(shares.size() >= 60);
    CHECK(std::ranges::is_sorted(shares));
    CHECK(shares.back() == 1);
    CHECK(warnings == 1);
}

} // namespace
} // namespace proxkit::testing

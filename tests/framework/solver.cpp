#include "support/imaging.hpp"
#include "support/support.hpp"

#include <atomic>
#include <cstdlib>
#include <new>

namespace {
std::atomic<std::size_t> allocations = 0;

[[maybe_unused]] void* counted(std::size_t size, std::size_t alignment) {
    ++allocations;
    void* memory = nullptr;
    if (posix_memalign(&memory, alignment, size) != 0)
        throw std::bad_alloc();
    return memory;
}
} // namespace

// A sanitizer brings its own operator new, and objects to any mixing of the two.
#ifndef PROXKIT_SANITIZED
// NOLINTBEGIN(*-no-malloc,misc-new-delete-overloads)
[[gnu::visibility("default")]] void* operator new(std::size_t size) {
    return counted(size, alignof(std::max_align_t));
}
[[gnu::visibility("default")]] void* operator new(std::size_t size, std::align_val_t alignment) {
    return counted(size, static_cast<std::size_t>(alignment));
}
// NOLINTEND(*-no-malloc,misc-new-delete-overloads)
constexpr bool counts_allocations = true;
#else
constexpr bool counts_allocations = false;
#endif

namespace proxkit::testing {
namespace {

Problem phantom_problem(std::size_t size) {
    return registry().problem(
        {"tv-cs", imaging::arguments_of(imaging::measure(registry(), imaging::phantom(size), {}))});
}

std::vector<std::string> schemes_for_tv() {
    std::vector<std::string> names(paper_schemes.begin(), paper_schemes.end());
    names.insert(names.end(), {"auto", "relaxed", "halpern"});
    return names;
}

TEST_CASE("a step allocates nothing, once the first checks have filled the pools" *
          doctest::skip(!counts_allocations)) {
    const Problem problem = phantom_problem(160);
    for (const std::string& scheme : schemes_for_tv()) {
        std::vector<std::size_t> counts;
        counts.reserve(1000);
        Options options{.scheme = scheme, .tol = 1e-12, .max_iter = 250, .threads = 2};
        options.mixed_precision = false; // The change of precision makes a new engine.
        options.interrupted = [&] {
            counts.push_back(allocations);
            return false;
        };
        Solver(registry(), problem, options).run();
        INFO(scheme);
        REQUIRE(counts.size() == 250);
        CHECK(counts[0] > 0);
        CHECK(counts[249] == counts[120]);
    }
}

TEST_CASE("one, two and five threads give identical bits") {
    const Problem problem = phantom_problem(300);
    for (const std::string& scheme : schemes_for_tv()) {
        const auto run = [&](std::size_t threads) {
            const Result result =
                solve(registry(), problem, {.scheme = scheme, .max_iter = 12, .threads = threads});
            CHECK(result.threads == threads);
            return std::tuple(values_of(result.x), values_of(result.y), result.objective);
        };
        INFO(scheme);
        const auto alone = run(1);
        CHECK((run(2) == alone));
        CHECK((run(5) == alone));
    }
}

TEST_CASE("a history has a record of each iteration, and changes no iterate") {
    const Problem problem = phantom_problem(48);
    for (const char* scheme : {"icp-yyx", "auto"}) {
        const Result plain = solve(registry(), problem, {.scheme = scheme});
        const Result recorded = solve(registry(), problem, {.scheme = scheme, .history = true});
        CHECK(plain.status == Status::converged);
        CHECK((values_of(recorded.x) == values_of(plain.x)));
        REQUIRE(recorded.history.size() == plain.iterations);
        CHECK(recorded.history.front().iteration == 1);
        CHECK(recorded.history.back().objective == plain.objective);
    }
}

TEST_CASE("the status tells how a run ended") {
    const Problem problem = phantom_problem(48);
    const auto ending = [&](const Options& options) {
        const Result result = solve(registry(), problem, options);
        return std::pair(result.status, result.iterations);
    };
    CHECK((ending({.max_iter = 3}) == std::pair(Status::iteration_limit, std::size_t{3})));
    CHECK(ending({.time_limit = 1e-9}).first == Status::time_limit);
    CHECK((ending({.history = true, .progress = [](const Record& r) { return r.iteration < 4; }}) ==
           std::pair(Status::interrupted, std::size_t{4})));
}

TEST_CASE("steps that break the condition are refused, and diverge if insisted on") {
    const Problem problem{"zero", {{{"squared-l2", {{"center", 1}}}, "gradient"}}, Shape{8, 8}};
    Random random(0);
    Options options{.scheme = "cp-yyx", .sigma = 5, .tau = 0.1, .x0 = random_array({8, 8}, random)};
    check_mentions(error_of([&] { solve(registry(), problem, options); }), "τσ‖A‖² = 4");
    options.unsafe_steps = true;
    options.tau = 2;
    CHECK(solve(registry(), problem, options).status == Status::diverged);
}

} // namespace
} // namespace proxkit::testing

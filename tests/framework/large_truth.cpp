#include "support/planted.hpp"
#include "support/structured.hpp"

#include <cstdlib>
#include <map>

namespace proxkit::testing::structured {
namespace {

/// Of the default runs, so that a solver cannot pass by never giving a verdict.
constexpr double least_converged_share = 0.45;

constexpr double tol = 1e-4;
/// How well a planted optimum is known, relatively.
constexpr double planting_error = 1e-7;
/// The residuals of an exact fit may be this many roundings of their rows' sizes.
constexpr double roundings = 256;

#ifdef PROXKIT_SANITIZED
constexpr std::uint64_t usual_seeds = 8, usual_iterations = 100;
#else
constexpr std::uint64_t usual_seeds = 24, usual_iterations = 500;
#endif

std::uint64_t setting(const char* name, std::uint64_t usual) {
    const char* given = std::getenv(name); // NOLINT(concurrency-mt-unsafe)
    return given != nullptr ? std::stoull(given) : usual;
}

/// The default, which starts in f32, and one other way. Each family meets each way in turn.
std::array<Options, 2> ways_to_run(std::uint64_t seed) {
    const std::size_t cap = setting("PROXKIT_TEST_ITERATIONS", usual_iterations);
    const std::uint64_t way = seed % 5;
    return {Options{.max_iter = cap},
            Options{.scheme = way == 1 || way == 3 ? "halpern" : "auto",
                    .max_iter = cap,
                    .certify = way == 4 || seed % 7 == 0,
                    .precision = way < 3 ? Precision::f32 : Precision::f64}};
}

std::string name_of(const Options& options) {
    return fmt::format("{} {}{}", options.scheme.name,
                       options.precision == Precision::f32 ? "f32" : "f64",
                       options.certify ? " certify" : "");
}

std::string ending_of(const Result& result) {
    return std::string(result.status == Status::converged ? to_string(result.evidence)
                                                          : to_string(result.status));
}

/// The distance from the optimum that counts as `tol`.
double slack(const LargeProblem& large, Precision precision) {
    const double epsilon = precision == Precision::f32 ? 0x1p-23 : 0x1p-52;
    return large.optimum != 0 ? tol * std::abs(large.optimum)
                              : large.objective_at_share(roundings * epsilon);
}

void check_verdict(std::uint64_t seed, const LargeProblem& large, const Options& options,
                   const Result& result) {
    const bool has_x = result.status != Status::diverged;
    const Field x = field_of(has_x ? result.x : large.x_star);
    const double excess = large.objective(x) - large.optimum, violation = large.violation(x);
    const double allowed = slack(large, options.precision);
    // Relative to the optimum or, if that is 0, scaled so that `tol` is still the limit.
    const double error = excess == 0 ? 0 : tol * excess / allowed;
    const std::string line = fmt::format(
        "seed {} | {} | {} | {} | {} | {} | {} iterations | error {:.1e} | violation {:.1e} | "
        "{:.2f} s",
        seed, large.family, large.description, name_of(options), to_string(result.status),
        to_string(result.evidence), result.iterations, error, violation, result.seconds);
    if (setting("PROXKIT_TEST_VERBOSE", 0) != 0)
        fmt::print("{}\n", line);
    INFO(line << "\n" << result.message);

    CHECK(result.status != Status::diverged);
    const double doubt = large.optimum != 0 ? planting_error * std::abs(large.optimum) : allowed;
    const Certificate certificate = result.certificate.value_or(Certificate{});
    if (certificate.lower_bound)
        CHECK(*certificate.lower_bound <= large.optimum + doubt);
    // No gap is relative to an optimum of 0.
    if (result.evidence == Evidence::proved && certificate.gap && large.optimum != 0)
        CHECK(*certificate.gap <= tol);
    if (result.status == Status::converged) {
        CHECK(std::abs(excess) <= allowed);
        CHECK(violation <= tol);
    }
    if (violation == 0)
        CHECK_MESSAGE(excess >= -doubt, "the planted optimum is wrong");
}

void check_planting(std::uint64_t seed, const LargeProblem& large) {
    INFO("seed " << seed << ": " << large.description);
    CHECK(std::abs(large.planted_gap()) <= planting_error * std::abs(large.optimum));
    CHECK(large.planted_imbalance() <= 1e-12);
}

/// The solver is given the same problem that the test's own loops evaluate. PROXKIT_TEST_STARTS
/// sets how many are tried.
TEST_CASE("a run from the planted pair of a large problem stays there") {
    const std::uint64_t first = setting("PROXKIT_TEST_FIRST_SEED", 0);
    for (std::uint64_t seed = first; seed < first + setting("PROXKIT_TEST_STARTS", 8); ++seed) {
        const LargeProblem large(seed);
        INFO("seed " << seed << ": " << large.description);
        check_planting(seed, large);
        const Result result = solve_alone(
            large.problem,
            {.scheme = "cp-xxy", .tol = 0, .max_iter = 10, .x0 = large.x_star, .y0 = large.y_star});
        const Field x = field_of(large.x_star);
        CHECK(largest(field_of(result.x) + -1 * x) <= 1e-9 * largest(x));
        const double rounding = std::abs(large.objective_at_share(1e-11));
        CHECK(std::abs(result.objective - large.optimum) <=
              planting_error * std::abs(large.optimum) + rounding);
    }
}

TEST_CASE("an x that creeps between kinks, a far level or a tiny step fool no verdict") {
    for (const std::uint64_t seed : {233, 235, 777, 1480}) {
        const LargeProblem large(seed);
        for (const Options& options : ways_to_run(seed))
            if (!options.certify)
                check_verdict(seed, large, options, solve_alone(large.problem, options));
    }
}

/// PROXKIT_TEST_SEEDS sets how many problems are tried, PROXKIT_TEST_FIRST_SEED from where, and
/// PROXKIT_TEST_ITERATIONS for how long. PROXKIT_TEST_VERBOSE=1 prints a line for each run.
TEST_CASE("on large problems, converged is right, nothing diverges, and no bound is too high") {
    const std::uint64_t first = setting("PROXKIT_TEST_FIRST_SEED", 0);
    const std::uint64_t count = setting("PROXKIT_TEST_SEEDS", usual_seeds);
    std::map<std::string, std::map<std::string, std::size_t>> tally;
    std::size_t converged = 0;
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
        const LargeProblem large(seed);
        check_planting(seed, large);
        bool is_default = true;
        for (const Options& options : ways_to_run(seed)) {
            const Result result = solve_alone(large.problem, options);
            check_verdict(seed, large, options, result);
            ++tally[large.family + (is_default ? ", default" : ", other")][ending_of(result)];
            converged += std::exchange(is_default, false) && result.status == Status::converged;
        }
    }
    for (const auto& [runs, endings] : tally) {
        std::string line = runs + ":";
        for (const auto& [ending, times] : endings)
            line += fmt::format(" {} {}", times, ending);
        fmt::print("{}\n", line);
    }
    fmt::print("{} of {} default runs converged\n", converged, count);
    // A few seeds or a few iterations make no sample.
    if (count >= 24 && setting("PROXKIT_TEST_ITERATIONS", usual_iterations) >= 500)
        CHECK(static_cast<double>(converged) >= least_converged_share * static_cast<double>(count));
}

} // namespace
} // namespace proxkit::testing::structured

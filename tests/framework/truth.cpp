#include "support/ugly.hpp"

#include <cstdlib>
#include <map>

namespace proxkit::testing {
namespace {

std::uint64_t from_environment(const char* name, std::uint64_t usual) {
    const char* given = std::getenv(name); // NOLINT(concurrency-mt-unsafe)
    return given != nullptr ? std::stoull(given) : usual;
}

void check_verdict(const Ugly& ugly, const Options& options, const Result& result) {
    const double objective = ugly.objective(result.x);
    INFO(fmt::format("{}, by {} in {}: objective {:.9g} for {:.9g} after {}; {}", ugly.name,
                     options.scheme.name, options.precision == Precision::f32 ? "f32" : "f64",
                     objective, ugly.optimum, result.iterations, result.message));
    CHECK(result.status != Status::diverged);
    if (result.certificate && result.certificate->lower_bound)
        CHECK(*result.certificate->lower_bound <= ugly.optimum);
    if (result.status != Status::converged)
        return;
    const double epsilon = options.precision == Precision::f32 ? 0x1p-23 : 0x1p-52;
    const double slack = ugly.optimum == 0 ? ugly.noise(epsilon) : 1e-4 * std::abs(ugly.optimum);
    CHECK(std::abs(objective - ugly.optimum) <= slack);
    CHECK(ugly.violation(result.x) <= 1e-4);
}

/// The default, and then another way to run, which may well stop short.
void try_seed(std::uint64_t seed, std::map<std::string, std::size_t>& tally) {
    const Ugly ugly(seed);
    const std::array<const char*, 3> schemes{"auto", "halpern", "icp-yyx"};
    const Options other{.scheme = schemes[seed % 3],
                        .max_iter = seed % 5 == 0 ? 1 + seed % 37 : 600,
                        .certify = true,
                        .precision =
                            seed % 3 == 0 || seed % 4 == 0 ? Precision::f32 : Precision::f64};
    for (const Options& options : {Options{.max_iter = 3000}, other}) {
        const Result result = solve_alone(ugly.problem, options);
        check_verdict(ugly, options, result);
        // No relative gap closes on an optimum of 0, so an exact fit is at best estimated.
        const bool is_best = result.status == Status::converged &&
                             (result.evidence == Evidence::proved || ugly.optimum == 0);
        ++tally[fmt::format("{} {}", options.certify ? "other" : "default",
                            is_best ? "proved or fitted exactly" : to_string(result.status))];
    }
}

TEST_CASE("an x that drowns in its own rounding, or nearly dependent rows, fool no verdict") {
    std::map<std::string, std::size_t> tally;
    for (const std::uint64_t seed :
         {629,  777,  1632, 1665, 2178, 2409, 2476, 2505, 3459, 3856, 4999,
          5020, 5398, 5746, 6595, 6880, 7630, 8148, 8198, 8673, 8686, 9920})
        try_seed(seed, tally);
}

/// PROXKIT_TEST_SEEDS sets how many problems are tried, and PROXKIT_TEST_FIRST_SEED from where.
TEST_CASE("on ugly problems, converged is right, nothing diverges, and no bound is too high") {
    const std::uint64_t first = from_environment("PROXKIT_TEST_FIRST_SEED", 0);
    const std::uint64_t count = from_environment("PROXKIT_TEST_SEEDS", 300);
    std::map<std::string, std::size_t> tally;
    for (std::uint64_t seed = first; seed < first + count; ++seed)
        try_seed(seed, tally);
    for (const auto& [ending, runs] : tally)
        MESSAGE(ending << ": " << runs);
    CHECK(tally["default proved or fitted exactly"] >= count * 95 / 100);
}

} // namespace
} // namespace proxkit::testing

#include "cases.hpp"

#include <set>

namespace proxkit::testing {
namespace {

void check_reaches_optimum(const CvxpyCase& solved, const std::string& scheme) {
    CAPTURE(scheme);
    const Result result =
        solve(registry(), registry().problem(solved.problem),
              {.scheme = scheme, .tol = 5e-7, .max_iter = 1'000'000, .threads = 1});
    CHECK(to_string(result.status) == "converged");
    CHECK(std::abs(result.objective / solved.optimum - 1) <= 1e-6);
    if (!solved.x.empty())
        CHECK(relative_error(result.x, solved.x) <= 1e-3);
}

/// The accelerated steps need a strongly convex f, or a smooth g in every term.
bool can_be_accelerated(const Problem& problem) {
    return (problem.f.name == "squared-l2" && !problem.f.arguments.contains("weight")) ||
           std::ranges::all_of(problem.terms,
                               [](const Term& term) { return term.g.name == "squared-l2"; });
}

TEST_CASE("every scheme that applies reaches CVXPY's optimum to 1e-6") {
    for (const auto& [name, solved] : cvxpy_cases()) {
        const std::string instance = name;
        CAPTURE(instance);
        for (const Plugin* scheme : registry().list(Kind::scheme))
            if (scheme->declaration.name != "accelerated" ||
                can_be_accelerated(registry().problem(solved.problem)))
                check_reaches_optimum(solved, scheme->declaration.name);
    }
}

TEST_CASE("every problem has an instance that CVXPY solved") {
    std::set<std::string> covered{"custom"};
    for (const auto& entry : cvxpy_cases())
        covered.insert(entry.second.problem.name);
    for (const Plugin* problem : registry().list(Kind::problem))
        CHECK_MESSAGE(covered.contains(problem->declaration.name), problem->declaration.name);
}

} // namespace
} // namespace proxkit::testing

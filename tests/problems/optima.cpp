#include "cases.hpp"

#include <set>

namespace proxkit::testing {
namespace {

void check_reaches_optimum(const Problem& problem, const CvxpyCase& solved,
                           const std::string& scheme) {
    CAPTURE(scheme);
    const Result result = solve(
        registry(), problem, {.scheme = scheme, .tol = 5e-7, .max_iter = 1'000'000, .threads = 1});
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

/// A case of a ready-made problem, or one that is composed here.
Problem problem_of(const std::string& name) {
    if (name == "custom.cartoon")
        return {
            .terms = {{.g = {"squared-l2", {{"center", input_of(name, "b")}}},
                       .sum = {{"cartoon"},
                               {"field", Spec("adjoint", {{"of", Spec("gradient")}})}}},
                      {.g = {"group-norm", {{"weight", 0.1}}}, .sum = {{"cartoon", "gradient"}}}},
            .blocks = {{"cartoon"},
                       {"field",
                        {"conjugate", {{"of", Spec("group-norm", {{"weight", 0.05}})}}},
                        Shape{2, 6, 7}}}};
    if (name == "custom.pursuit")
        return {.terms = {{.g = {"point", {{"at", input_of(name, "b")}}}, .sum = {{"L"}, {"S"}}}},
                .blocks = {{"L", "nuclear"}, {"S", {"l1", {{"weight", 0.4}}}}}};
    if (name == "custom.logistic")
        return {.f = {"l1", {{"weight", 0.3}}},
                .terms = {{{"l1", {{"weight", 0.5}}}, {"gradient", {{"boundary", "neumann"}}}}},
                .smooth = {{{"logistic", {{"labels", input_of(name, "b")}}},
                            {"matrix", {{"data", input_of(name, "A")}}}}}};
    return registry().problem(cvxpy_cases().at(name).problem);
}

bool applies(const std::string& scheme, const Problem& problem) {
    if (!problem.smooth.empty())
        return scheme == "auto" || scheme == "condat-vu" || scheme == "pd3o" || scheme == "subsets";
    return scheme != "accelerated" || can_be_accelerated(problem);
}

TEST_CASE("every scheme that applies reaches CVXPY's optimum to 1e-6") {
    for (const auto& [name, solved] : cvxpy_cases()) {
        const std::string instance = name;
        CAPTURE(instance);
        const Problem problem = problem_of(name);
        for (const Plugin* scheme : convex_schemes())
            if (applies(scheme->declaration.name, problem))
                check_reaches_optimum(problem, solved, scheme->declaration.name);
    }
}

TEST_CASE("every problem has an instance that CVXPY solved") {
    std::set<std::string> covered;
    for (const auto& entry : cvxpy_cases())
        covered.insert(entry.second.problem.name);
    for (const Plugin* problem : registry().list(Kind::problem))
        CHECK_MESSAGE(covered.contains(problem->declaration.name), problem->declaration.name);
}

} // namespace
} // namespace proxkit::testing

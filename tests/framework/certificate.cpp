#include "support/reference.hpp"

namespace proxkit::testing {
namespace {

TEST_CASE("the bound is just below the reference optimum" * needs_data()) {
    const std::vector<SolvedCase> cases = solved_cases();
    for (const SolvedCase& each : {cases[2], cases[7]}) {
        const Result result = solve_alone(each.problem, {.certify = true});
        CHECK(result.certificate->lower_bound.value() <= each.optimum);
        CHECK(result.certificate->gap.value() <= 1e-4);
    }
}

TEST_CASE("the bound is never above the optimum, however early or coarsely the run ends") {
    for (const Planted& planted : planted_problems())
        for (const Precision precision : {Precision::f64, Precision::f32})
            for (const std::size_t limit : {1, 7, 1000}) {
                INFO(planted.name << " after " << limit);
                const Result result = solve_alone(
                    planted.problem,
                    {.tol = 1e-6, .max_iter = limit, .certify = true, .precision = precision});
                const double bound = result.certificate->lower_bound.value();
                CHECK(bound <= planted.optimum);
                if (limit == 1000)
                    CHECK(bound > (1 - 1e-5) * planted.optimum);
            }
}

TEST_CASE("several terms, and constraints on a cone, have a bound too") {
    const Spec non_negative{"box", {{"lower", 0}}};
    const auto measurements = imaging::measure(registry(), imaging::phantom(32), {.ratio = 0.15});
    Problem with_term = tv_cs_of(measurements);
    with_term.terms.push_back({non_negative});
    Arguments arguments = imaging::arguments_of(measurements);
    arguments.emplace("nonnegative", true);
    for (const Problem& problem :
         {with_term, registry().problem({"tv-cs", arguments}),
          Problem{.f = non_negative, .terms = planted_lasso().problem.terms}}) {
        const double optimum = solve_alone(problem, {.tol = 1e-8}).objective;
        const double bound =
            solve_alone(problem, {.certify = true}).certificate->lower_bound.value();
        CHECK(bound <= optimum * (1 + 1e-8));
        CHECK(bound > optimum * (1 - 1e-3));
    }
}

TEST_CASE("a function with no conjugate value is named as the reason for no bound") {
    Problem problem = planted_lasso().problem;
    problem.f = {"l1", {{"weight", 0}}};
    const Certificate certificate = solve_alone(problem, {.certify = true}).certificate.value();
    CHECK(!certificate.lower_bound);
    check_mentions(certificate.message, "'l1' does not give the value of its conjugate");
}

} // namespace
} // namespace proxkit::testing

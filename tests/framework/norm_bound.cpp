#include "support/planted.hpp"

namespace proxkit::testing {
namespace {

/// A matrix with these singular values, turned by a random reflection on each side.
Spec with_singular_values(const Values& singular, std::size_t columns, std::uint64_t seed) {
    const std::size_t rows = singular.size();
    Random random(seed);
    const Values left = values_of(random_array({rows}, random));
    const Values right = values_of(random_array({columns}, random));
    const double left_factor = 2 / dot(left, left), right_factor = 2 / dot(right, right);
    Values a(rows * columns), along(columns);
    for (std::size_t i = 0; i < rows; ++i)
        for (std::size_t j = 0; j < columns; ++j) {
            a[i * columns + j] =
                singular[i] * ((i == j ? 1 : 0) - right_factor * right[i] * right[j]);
            along[j] += left[i] * a[i * columns + j];
        }
    for (std::size_t i = 0; i < a.size(); ++i)
        a[i] -= left_factor * left[i / columns] * along[i % columns];
    return {"matrix", {{"data", Array({rows, columns}, a)}}};
}

Problem fit_through(const Spec& map) {
    return {.terms = {{{"squared-l2", {{"center", 1}}}, map}}};
}

/// The norm that the solver took, read off the τ that it pairs with σ = 1.
double assumed_norm(const Problem& problem, Precision precision = Precision::f64) {
    return std::sqrt(
        0.992 / solve_alone(problem, {.sigma = 1, .max_iter = 1, .precision = precision}).last.tau);
}

std::string refusal_of(const Problem& problem, double tau) {
    return error_of([&] { solve_alone(problem, {.sigma = 1, .tau = tau, .max_iter = 1}); });
}

TEST_CASE("the norm of a 900x1000 matrix with singular values up to 1 is not underestimated") {
    Values singular;
    for (int i = 0; i < 900; ++i)
        singular.push_back(0.01 + 0.99 * i / 899);
    const Problem problem = fit_through(with_singular_values(singular, 1000, 1));
    for (const Precision precision : {Precision::f64, Precision::f32}) {
        const double norm = assumed_norm(problem, precision);
        CHECK(norm >= 1);
        CHECK(norm <= 1.025);
    }
    CHECK(refusal_of(problem, 0.999) == "no error");
    check_mentions(refusal_of(problem, 1), "convergence needs less than 1");
}

TEST_CASE("the norm of diag(1, 0.9) is found however the start lies to its axes") {
    for (std::uint64_t seed = 0; seed < 300; ++seed) {
        const double norm = assumed_norm(fit_through(with_singular_values({1, 0.9}, 2, seed)));
        CHECK(norm >= 1);
        CHECK(norm <= 1.025);
    }
}

TEST_CASE("one singular value above a plateau of equal ones is not missed") {
    Values singular(200, 0.95);
    singular[17] = 1;
    for (std::uint64_t seed = 0; seed < 5; ++seed)
        CHECK(assumed_norm(fit_through(with_singular_values(singular, 200, seed))) >= 1);
}

TEST_CASE("a declared bound is used as it is") {
    const Problem problem{.terms = {{"l1", "gradient"}}, .shape = Shape{16, 16}};
    CHECK(assumed_norm(problem) == doctest::Approx(std::sqrt(8)).epsilon(1e-14));
    check_mentions(refusal_of(problem, 0.125), "convergence needs less than 1");
}

TEST_CASE("steps are held against the norm of the stacked terms, not the sum of their bounds") {
    const auto row = [](const Values& values) {
        return Term{"l1", {"matrix", {{"data", Array({1, 2}, values)}}}};
    };
    const Problem problem{.terms = {row({1, 0}), row({0, 1})}};
    CHECK(refusal_of(problem, 0.99) == "no error");
    check_mentions(refusal_of(problem, 1.01), "convergence needs less than 1");
}

TEST_CASE("a zero operator leaves f to be minimised") {
    const Result result = solve_alone(
        {.f = {"squared-l2", {{"center", 2}}},
         .terms = {{{"l1", {{"center", 1}}}, {"matrix", {{"data", Array({2, 3}, Values(6))}}}}}});
    CHECK(result.status == Status::converged);
    CHECK(result.objective == doctest::Approx(2).epsilon(1e-4));
}

} // namespace
} // namespace proxkit::testing

#include "cases.hpp"

namespace proxkit::testing {
namespace {

TEST_CASE("a sparse design has the solution of the dense one") {
    for (const std::string name : {"lasso.wide", "lasso.standardized", "basis-pursuit.exact"}) {
        const auto sparse = sparse_of(input_of(name, "A"), [](double a) { return a != 0; });
        REQUIRE(sparse.columns.size() < sparse.shape.size());
        const Result result = solution_of(variant(name, {{"A", sparse}}));
        CHECK(relative_error(result.x, cvxpy_cases().at(name).x) < 1e-4);
    }
}

TEST_CASE("lasso soft-thresholds b when the design is diagonal") {
    const Array a({3, 3}, Values{1000, 0, 0, 0, 1, 0, 0, 0, 0});
    const Result result =
        solution_of({"lasso", {{"A", a}, {"b", Array(Values{2, -3, 1})}, {"lambda", 1}}});
    CHECK(result.x[0] == doctest::Approx((2000 - 1) / 1e6).epsilon(1e-8));
    CHECK(result.x[1] == doctest::Approx(-2));
    CHECK(result.x[2] == 0);
}

TEST_CASE("a constant column leaves the mean to the intercept") {
    const Array a({3, 2}, Values{0.1, -1, 0.1, 0, 0.1, 1});
    const Result result = solution_of(
        {"lasso", {{"A", a}, {"b", Array(Values{2, 5, 8})}, {"lambda", 1}, {"intercept", true}}});
    CHECK(relative_error(values_of(result.x), {0, 2.5, 5}) < 1e-6);
}

TEST_CASE("dantzig soft-thresholds b when the design is the identity") {
    const Array a({3, 3}, Values{1, 0, 0, 0, 1, 0, 0, 0, 1});
    const Spec problem{"dantzig", {{"A", a}, {"b", Array(Values{2, -3, 0.5})}, {"lambda", 1}}};
    CHECK(relative_error(values_of(solution_of(problem).x), {1, -2, 0}) < 1e-6);
    Solver restarted(registry(), registry().problem(problem), {.x0 = Array(Values{4, 5, 6})});
    restarted.step();
    CHECK(relative_error(values_of(restarted.x_hat()), {4, 5, 6}) < 1e-12);
}

TEST_CASE("the default lambda is a tenth of the largest correlation, and the user is told") {
    const Arguments data{{"A", Array({2, 2}, Values{1, 2, 3, -4})}, {"b", Array(Values{1, 8})}};
    check_mentions(warnings_of({"lasso", data}), "lambda is 3,");
    check_mentions(warnings_of({"dantzig", data}), "lambda is 3,");
    CHECK(warnings_of(variant("lasso.wide", {})).empty());
}

TEST_CASE("a start and every view of x are in the user's units") {
    const CvxpyCase& solved = cvxpy_cases().at("lasso.intercept");
    const Problem problem = registry().problem(solved.problem);
    Solver solver(registry(), problem, {.scheme = "cp-xxy", .x0 = solved.x});
    CHECK(solver.shape() == solved.x.shape());
    solver.step();
    CHECK(relative_error(solver.x_hat(), solved.x) < 1e-12);
    CHECK(relative_error(solver.x(), solver.run().x) < 0.5);
    check_mentions(error_of([&] {
                       Solver(registry(), problem, {.x0 = Array(Values{1, 2})});
                   }),
                   "`x0` has shape 2, and must have shape 6");
}

TEST_CASE("regression refuses data that does not fit together") {
    const Array gap({1, 2}, Values{1, std::nan("")});
    check_mentions(refusal_of(variant("lasso.wide", {{"b", Array(Values{1, 2})}})), "10 rows of A");
    check_mentions(refusal_of(variant("lasso.wide", {{"A", gap}})), "A holds NaN at index 1");
    check_mentions(refusal_of(variant("lasso.wide", {{"A", Array(Values{1, 2})}})),
                   "A has shape 2");
    check_mentions(refusal_of(variant("lasso.complex", {{"intercept", true}})), "takes real data");
    check_mentions(refusal_of({"dantzig", variant("lasso.complex", {}).arguments}), "real data");
    check_mentions(
        warnings_of({"basis-pursuit", variant("lasso.intercept", {}, {"lambda"}).arguments}),
        "may have no solution");
}

/// The expected values are the optimality conditions: aⱼᵀr = λ·sign(xⱼ), or less where xⱼ = 0.
TEST_CASE("lasso is optimal on the unscaled diabetes table" * needs_data()) {
    const io::Dataset data = io::read_dataset(shared_file("data/diabetes/diabetes.csv"), "Y");
    const Array& a = std::get<Array>(data.features);
    constexpr double lambda = 4420;
    const Result result = solution_of(
        {"lasso", {{"A", a}, {"b", data.response}, {"lambda", lambda}, {"intercept", true}}},
        1e-10);
    Values correlations(11);
    for (std::size_t i = 0; i < a.shape()[0]; ++i) {
        double residual = data.response[i] - result.x[10];
        for (std::size_t j = 0; j < 10; ++j)
            residual -= a[10 * i + j] * result.x[j];
        for (std::size_t j = 0; j <= 10; ++j)
            correlations[j] += (j < 10 ? a[10 * i + j] : 1) * residual / lambda;
    }
    for (std::size_t j = 0; j < 10; ++j)
        CHECK((result.x[j] == 0
                   ? std::abs(correlations[j]) - 1
                   : std::abs(correlations[j] - std::copysign(1, result.x[j]))) < 1e-5);
    CHECK(std::abs(correlations[10]) < 1e-6);
}

/// The optimum is that of SciPy's linprog (HiGHS). AᵀA has a condition number of 1e6 here.
TEST_CASE("dantzig converges on the unscaled diabetes table" * needs_data()) {
    const io::Dataset data = io::read_dataset(shared_file("data/diabetes/diabetes.csv"), "Y");
    const Spec problem{
        "dantzig", {{"A", std::get<Array>(data.features)}, {"b", data.response}, {"lambda", 1000}}};
    CHECK(solution_of(problem, 1e-4).objective == doctest::Approx(27.6679856).epsilon(1e-4));
}

TEST_CASE("a sparse matrix's stored entries are the known ones") {
    const std::string name = "matrix-completion.exact";
    const auto stored =
        sparse_of(input_of(name, "matrix"), [](double m) { return !std::isnan(m); });
    CHECK(relative_error(solution_of(variant(name, {{"matrix", stored}})).x,
                         cvxpy_cases().at(name).x) < 1e-4);
}

TEST_CASE("the Dantzig selector converges to 0 where λ is above every correlation") {
    Random random(2);
    const Array a = random_array({32, 12}, random), b = random_array({32}, random);
    for (const double lambda : {36.0, 1000.0}) {
        const Result result = solve(
            registry(), registry().problem({"dantzig", {{"A", a}, {"b", b}, {"lambda", lambda}}}));
        CHECK(result.status == Status::converged);
        CHECK(values_of(result.x) == Values(12));
    }
}

} // namespace
} // namespace proxkit::testing

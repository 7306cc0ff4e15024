#include "support/planted.hpp"

namespace proxkit::testing {
namespace {

TEST_CASE("columns of very different lengths cost few more iterations than equal ones") {
    const auto regression = [](double spread) {
        return planted_l1_regression({.rows = 60, .columns = 10, .spread = spread});
    };
    const Planted planted = regression(1e6);
    const Result result = solve_alone(planted.problem, {.certify = true});
    CHECK(result.status == Status::converged);
    CHECK(result.iterations < 2 * solve_alone(regression(1).problem).iterations);
    CHECK(relative_error(values_of(result.x), planted.x) < 1e-3);
    CHECK(result.certificate->lower_bound.value() <= planted.optimum);
}

TEST_CASE("the rescaling is invisible: f, x0 and the result keep the user's units") {
    const Planted planted = planted_lasso({.spread = 1e3});
    const Result cold = solve_alone(planted.problem, {.tol = 1e-10});
    CHECK(relative_error(values_of(cold.x), planted.x) < 1e-5);
    CHECK(planted.error(cold) < 1e-10);
    CHECK(
        solve_alone(planted.problem, {.x0 = Array(planted.x), .y0 = Array(planted.y)}).iterations ==
        1);
}

TEST_CASE("fits to the unscaled diabetes data converge to CVXPY's optima" * needs_data()) {
    const io::Dataset data = io::read_dataset(shared_file("data/diabetes/diabetes.csv"), "Y");
    const Spec matrix{"matrix", {{"data", std::get<Array>(data.features)}}};
    const Term squares{{"squared-l2", {{"center", data.response}}}, matrix};
    for (const auto& [problem, optimum] :
         {std::pair<Problem, double>{{.terms = {squares}}, 668065.54},
          {{.f = {"l1", {{"weight", 100}}}, .terms = {squares}}, 672673.05},
          {{.f = "non-negative", .terms = {squares}}, 903767.85},
          {{.terms = {{{"l1", {{"center", data.response}}}, matrix}}}, 19500.543}}) {
        const Result result = solve_alone(problem);
        CHECK(result.status == Status::converged);
        CHECK(result.objective == doctest::Approx(optimum).epsilon(1e-4));
    }
}

} // namespace
} // namespace proxkit::testing

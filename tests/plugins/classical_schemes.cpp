#include "support/planted.hpp"

namespace proxkit::testing {
namespace {

Values x_after(const Problem& problem, Options options, std::size_t steps) {
    options.tol = 0;
    options.max_iter = steps;
    return values_of(solve_alone(problem, options).x);
}

TEST_CASE("relaxed, halpern and adm reach planted solutions") {
    for (const char* scheme : {"relaxed", "halpern", "adm"})
        for (const Planted& planted : planted_problems()) {
            INFO(std::string(scheme) << " on " << planted.name);
            const Result result = solve_alone(planted.problem, {.scheme = scheme, .tol = 1e-7});
            CHECK(result.status == Status::converged);
            CHECK(planted.error(result) < 1e-7);
        }
}

TEST_CASE("relaxed with rho = 1 is cp-xxy") {
    const Problem problem = planted_lasso().problem;
    CHECK(x_after(problem, {.scheme = {"relaxed", {{"rho", 1}}}, .sigma = 0.1}, 30) ==
          x_after(problem, {.scheme = "cp-xxy", .sigma = 0.1}, 30));
}

TEST_CASE("relaxed and halpern follow their formulas on a scalar problem") {
    // min ½(x − 3)² + ½x², with σ = τ = ½.
    const Problem problem{
        .f = {"squared-l2", {{"center", 3}}}, .terms = {{"squared-l2"}}, .shape = Shape{1}};
    for (const bool halpern : {false, true}) {
        double x = 0, y = 0;
        for (std::size_t k = 1; k <= 5; ++k) {
            const double tx = (x - y / 2 + 1.5) / 1.5, ty = (y + (2 * tx - x) / 2) / 1.5;
            const Options options{
                .scheme = halpern ? "halpern" : "relaxed", .sigma = 0.5, .tau = 0.5};
            CHECK(x_after(problem, options, k)[0] == doctest::Approx(tx).epsilon(1e-14));
            const double rho = halpern ? 2 : 1.9;
            const double kept = halpern ? static_cast<double>(k) / static_cast<double>(k + 1) : 1;
            x = kept * (x + rho * (tx - x));
            y = kept * (y + rho * (ty - y));
        }
    }
}

TEST_CASE("accelerated is refused without strong convexity") {
    const Problem problem = planted_l1_regression().problem;
    check_mentions(error_of([&] { solve_alone(problem, {.scheme = "accelerated"}); }),
                   "strongly convex");
}

TEST_CASE("accelerated keeps within Chambolle and Pock's 1/k^2 bound") {
    // ‖xᵏ − x*‖² ≤ τₖ²(‖x⁰ − x*‖²/τ₀² + ‖y⁰ − y*‖²/(τ₀σ₀)), and k·τₖ tends to 1/γ = 2.
    const Planted planted = planted_denoising();
    const double tau = 1, sigma = 1e-3;
    const double start = dot(planted.x, planted.x) + dot(planted.y, planted.y) / (tau * sigma);
    for (const std::size_t k : {100, 1000, 4000}) {
        const Values x =
            x_after(planted.problem, {.scheme = "accelerated", .sigma = sigma, .tau = tau}, k);
        CHECK(relative_error(x, planted.x) * std::sqrt(dot(planted.x, planted.x)) <
              2.1 * std::sqrt(start) / static_cast<double>(k));
    }
}

TEST_CASE("accelerated takes a strongly convex f, or a strongly convex conjugate of g") {
    for (const Planted& planted : {planted_denoising(), planted_lasso()}) {
        const Result result = solve_alone(planted.problem, {.scheme = "accelerated"});
        CHECK(result.status == Status::converged);
        CHECK(planted.error(result) < 1e-4);
    }
}

TEST_CASE("adm takes the classical method's steps, which are exact for a diagonal A") {
    // min ½‖x − c‖² + ‖Ax‖₁
    const Values a{1, 3}, c{4, -2};
    const Problem problem{
        .f = {"squared-l2", {{"center", Array(c)}}},
        .terms = {{"l1", {"matrix", {{"data", Array({2, 2}, Values{a[0], 0, 0, a[1]})}}}}}};
    const double sigma = 2;
    // These steps would be refused for a linearised scheme.
    const Options options{.scheme = {"adm", {{"inner-tol", 1e-13}, {"inner-iter", 2000}}},
                          .sigma = sigma,
                          .tau = 100};
    Values x(2), u(2), y(2);
    for (std::size_t k = 1; k <= 4; ++k) {
        for (std::size_t i = 0; i < 2; ++i) {
            x[i] = (c[i] + a[i] * (sigma * u[i] - y[i])) / (1 + sigma * a[i] * a[i]);
            const double v = a[i] * x[i] + y[i] / sigma;
            u[i] = v - std::clamp(v, -1 / sigma, 1 / sigma);
            y[i] += sigma * (a[i] * x[i] - u[i]);
        }
        CHECK(relative_error(x_after(problem, options, k), x) < 1e-10);
    }
}

} // namespace
} // namespace proxkit::testing

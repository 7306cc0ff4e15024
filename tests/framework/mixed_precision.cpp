#include "support/planted.hpp"

namespace proxkit::testing {
namespace {

/// Large enough to begin in f32.
constexpr std::size_t side = 256;

bool is_in_f32(const Solver& solver) {
    return solver.save().at("scheme.x.primal").precision() == Precision::f32;
}

/// Two halves at level ± height·1. Periodic TV draws each λ·4/side towards the other.
Problem two_halves(double level, double height) {
    Values b(side * side, level + height);
    std::fill_n(b.begin(), b.size() / 2, level - height);
    return {.f = {"squared-l2", {{"center", Array({side, side}, b)}}},
            .terms = {{{"group-norm", {{"weight", height / 8}}}, "gradient"}}};
}

double optimum_of_halves(double height) {
    const double lambda = height / 8, shift = 4 * lambda / side;
    return side * side * shift * shift / 2 + lambda * 2 * side * 2 * (height - shift);
}

/// ‖Bx − b‖/‖b‖
double misfit(const imaging::Measurements& given, const Array& x) {
    Values image(given.b.size());
    registry()
        .linear_operator<double>(imaging::pattern_of(given), x.shape())
        ->apply(x.values<double>(), image);
    return relative_error(image, values_of(given.b));
}

TEST_CASE("a large default run begins in f32, unless it is told not to or its steps are given") {
    const Problem problem = two_halves(0, 1);
    CHECK(is_in_f32(Solver(registry(), problem)));
    CHECK(!is_in_f32(Solver(registry(), problem, {.mixed_precision = false})));
    CHECK(!is_in_f32(Solver(registry(), problem, {.sigma = 1})));
    CHECK(!is_in_f32(Solver(registry(), problem, {.scheme = "icp-yyx"})));
    Solver stepped(registry(), problem);
    stepped.step();
    CHECK(stepped.x().precision() == Precision::f64);
}

TEST_CASE("a tolerance near the rounding of f32 is met, in whichever precision") {
    for (const double level : {0.0, 0.5, 2.0})
        for (const double tol : {1e-4, 3e-5, 1e-5}) {
            const Result result = solve(registry(), two_halves(level, 1), {.tol = tol});
            CHECK(result.status == Status::converged);
            CHECK(std::abs(result.objective / optimum_of_halves(1) - 1) <= tol);
        }
}

TEST_CASE("the result meets its constraint in f64, however the run ends") {
    const auto given = imaging::measure(registry(), imaging::phantom(side), {.ratio = 0.1});
    for (const Options& options : {Options{}, {.max_iter = 7}, {.tol = 0, .max_iter = 20}}) {
        const Result result = solve(registry(), tv_cs_of(given), options);
        REQUIRE(result.x.precision() == Precision::f64);
        CHECK(result.y.precision() == Precision::f64);
        CHECK(misfit(given, result.x) < 1e-14);
    }
}

TEST_CASE("a frame of 64² meets it too, and a certificate leaves its bits alone") {
    const auto given = imaging::measure(registry(), imaging::phantom(64), {.ratio = 0.1});
    CHECK(is_in_f32(Solver(registry(), tv_cs_of(given))));
    const Result plain = solve(registry(), tv_cs_of(given));
    const Result certified = solve(registry(), tv_cs_of(given), {.certify = true});
    CHECK(misfit(given, plain.x) < 1e-14);
    CHECK(certified.evidence == Evidence::proved);
    CHECK((values_of(certified.x) == values_of(plain.x)));
}

TEST_CASE("two Hadamard operators of one run share no table that differs") {
    // With every row measured, x is the mean of the two images.
    Random random(1);
    Problem problem{.shape = Shape{side, side}};
    Values mean(side * side);
    for (const std::uint64_t seed : {1, 2}) {
        const Array image = random_array({side, side}, random);
        const auto given = imaging::measure(registry(), image, {.ratio = 1, .seed = seed});
        problem.terms.push_back(
            {{"squared-l2", {{"center", given.b}}}, imaging::pattern_of(given)});
        for (std::size_t i = 0; i < mean.size(); ++i)
            mean[i] += image[i] / 2;
    }
    CHECK(is_in_f32(Solver(registry(), problem)));
    CHECK(relative_error(values_of(solve(registry(), problem, {.tol = 1e-10}).x), mean) < 1e-4);
}

TEST_CASE("offsets, extreme scales and tight tolerances are met as in f64") {
    for (const auto& [level, height, tol] : {std::tuple(0.0, 1.0, 1e-9),
                                             {1e3, 1.0, 1e-4},
                                             {1e8, 1.0, 1e-4},
                                             {0.0, 1e-30, 1e-4},
                                             {0.0, 1e40, 1e-4}}) {
        const Result result = solve(registry(), two_halves(level, height), {.tol = tol});
        const std::array data{level, height};
        INFO("level " << data[0] << ", height " << data[1] << ": " << result.message);
        CHECK(result.status == Status::converged);
        CHECK(std::abs(result.objective / optimum_of_halves(height) - 1) <= tol);
    }
}

TEST_CASE("a run resumes to the same bits from before, at and after the change of precision") {
    const Problem problem = tv_cs_of(imaging::phantom(192), 0.05);
    for (const double tol : {2e-3, 1e-5}) {
        const Result whole = solve(registry(), problem, {.tol = tol});
        REQUIRE(whole.status == Status::converged);
        for (const std::size_t pause :
             {std::size_t{1}, whole.iterations / 2, whole.iterations - 2, whole.iterations - 1}) {
            Checkpoint saved;
            solve(registry(), problem,
                  {.tol = tol, .max_iter = pause, .checkpoint = [&](const Checkpoint& c) {
                       saved = c;
                   }});
            const Result rest =
                solve(registry(), problem, {.tol = tol, .threads = 1, .resume = saved});
            CHECK(rest.iterations == whole.iterations);
            CHECK((values_of(rest.x) == values_of(whole.x)));
        }
    }
}

} // namespace
} // namespace proxkit::testing

#include "support/reference.hpp"

namespace proxkit::testing {
namespace {

double iterations_to_optimum(const Problem& problem, double optimum, const Spec& scheme) {
    const auto is_short = [&](const Record& row) { return row.objective > optimum * (1 + 1e-5); };
    const Result result =
        solve_alone(problem, {.scheme = scheme, .tol = 0, .history = true, .progress = is_short});
    return static_cast<double>(result.iterations);
}

/// The fewest iterations of a fixed-step scheme, with σ on a grid around auto's last, up to
/// `limit`.
std::size_t best_fixed_iterations(const Problem& problem, double sigma, std::size_t limit) {
    for (const char* scheme : {"relaxed", "icp-yyx"})
        for (int exponent = -8; exponent <= 8; ++exponent) {
            const Options options{
                .scheme = scheme, .sigma = std::ldexp(sigma, exponent), .max_iter = limit};
            limit = std::min(limit, solve_alone(problem, options).iterations);
        }
    return limit;
}

TEST_CASE("auto needs a ninth of icp-yyx's iterations on the reference cases" * needs_data()) {
    const std::vector<SolvedCase> cases = solved_cases();
    double product = 1;
    for (const SolvedCase& each : cases) {
        const double gain =
            each.icp_iterations / iterations_to_optimum(each.problem, each.optimum, "auto");
        CHECK_MESSAGE(gain > 3, each.name);
        product *= gain;
    }
    CHECK(std::pow(product, 1 / static_cast<double>(cases.size())) >= 9);
}

TEST_CASE("dual steps in one pass give the iterates and the residuals of those in parts") {
    for (const Shape& shape : {Shape{32, 64}, Shape{150, 131}}) {
        Random random(shape.size());
        const Array image = random_array(shape, random);
        const Problem readings = registry().problem(
            {"tv-cs", imaging::arguments_of(imaging::measure(registry(), image, {.ratio = 0.4}))});
        for (const Spec& f : {readings.f, Spec("squared-l2", {{"center", image}})}) {
            // With a weight for each group, a norm has no one dual radius.
            const auto run = [&](const Value& weight) {
                return solve_alone(
                    {f, {{{"group-norm", {{"weight", weight}}}, "gradient"}}, shape},
                    {.tol = 0, .max_iter = 25, .history = true, .mixed_precision = false});
            };
            const Result whole = run(0.3), parts = run(Array(shape, Values(shape.size(), 0.3)));
            CHECK(relative_error(whole.x, parts.x) < 1e-10);
            CHECK(relative_error(whole.y, parts.y) < 1e-10);
            for (const auto measure : {&Record::primal_residual, &Record::dual_residual})
                CHECK(whole.history[20].*measure ==
                      doctest::Approx(parts.history[20].*measure).scale(0));
        }
    }
}

TEST_CASE("a dual step that rounding swallows leaves the dual residual as large as Ax") {
    const Shape shape{16, 32};
    Random random(1);
    const Array image = random_array(shape, random);
    Solver solver(
        registry(), {{"point", {{"at", image}}}, {{"group-norm", "gradient"}}, shape},
        {.scheme = "cp-xxy", .sigma = 0x1p-70, .y0 = Array(Values(2 * shape.size(), 0.5))});
    CHECK(solver.step(2).dual_residual > 0.5);
}

TEST_CASE("auto recovers a sparse gradient from few readings, with polyhedral priors too") {
    Values blocks(64 * 64);
    for (std::size_t i = 0; i < blocks.size(); ++i)
        blocks[i] = 1000 + (i % 64 / 20 == 1 && i / 64 / 20 == 1 ? 3 : 0);
    const Array truth({64, 64}, blocks);
    for (const char* prior : {"tv", "anisotropic"}) {
        Arguments arguments =
            imaging::arguments_of(imaging::measure(registry(), truth, {.ratio = 0.1}));
        arguments.emplace("regularizer", prior);
        const Result result = solve_alone(registry().problem({"tv-cs", arguments}));
        CHECK(result.status == Status::converged);
        CHECK(relative_error(result.x, truth) < 1e-6);
    }
}

TEST_CASE("auto beats icp-yyx where recovery is exact, and over-relaxation alone would orbit") {
    for (const auto& [side, ratio] : {std::pair<std::size_t, double>{64, 0.4}, {75, 0.6}}) {
        const Array truth = imaging::phantom(side);
        const Problem problem = tv_cs_of(truth, ratio);
        const Values gradient = [&] {
            const auto map = registry().linear_operator<double>("gradient", truth.shape());
            Values out(map->range().size());
            map->apply(truth.values<double>(), out);
            return out;
        }();
        double tv = 0;
        for (std::size_t i = 0; i < truth.size(); ++i)
            tv += std::hypot(gradient[i], gradient[i + truth.size()]);
        CHECK(iterations_to_optimum(problem, tv, "auto") <
              iterations_to_optimum(problem, tv, "icp-yyx"));
    }
}

TEST_CASE("scaled data give the scaled image, in as many iterations") {
    const Array truth = imaging::phantom(48);
    const Result plain = solve_alone(tv_cs_of(truth, 0.15));
    for (const double scale : {1e-4, 255.0, 65535.0}) {
        const Result scaled = solve_alone(tv_cs_of(times(scale, truth), 0.15));
        CHECK(scaled.iterations == plain.iterations);
        CHECK(relative_error(scaled.x, times(scale, plain.x)) < 1e-10);
    }
}

TEST_CASE("auto takes at most 1.5 times the iterations of the best fixed steps, at any scale") {
    for (const double scale : {1e-3, 1.0, 1e3})
        for (const Planted& planted : planted_problems(scale)) {
            INFO(planted.name << " at scale " << scale);
            const Result result = solve_alone(planted.problem);
            REQUIRE(result.status == Status::converged);
            CHECK(planted.error(result) < 1e-4);
            CHECK(2 * result.iterations <=
                  3 * best_fixed_iterations(planted.problem, result.last.sigma, result.iterations));
        }
}

TEST_CASE("moving a factor between a term's operator and its function changes nothing") {
    const Planted lasso = planted_lasso();
    const std::size_t n = lasso.x.size();
    const auto with_l1_as_term = [&](double factor) {
        Values diagonal(n * n);
        for (std::size_t j = 0; j < n; ++j)
            diagonal[j * n + j] = factor;
        const double weight = *lasso.problem.f.arguments.at("weight").number() / factor;
        return solve_alone({.terms = {lasso.problem.terms[0],
                                      {{"l1", {{"weight", weight}}},
                                       {"matrix", {{"data", Array({n, n}, diagonal)}}}}}});
    };
    const Result plain = with_l1_as_term(1);
    CHECK(lasso.error(plain) < 1e-4);
    for (const double factor : {1e-6, 1e6}) {
        const Result result = with_l1_as_term(factor);
        CHECK(result.iterations == plain.iterations);
        CHECK(relative_error(result.x, plain.x) < 1e-9);
    }
}

TEST_CASE("steps that the user gives stay fixed") {
    for (const char* scheme : {"auto", "halpern"}) {
        const Result result =
            solve_alone(planted_lasso().problem,
                        {.scheme = scheme, .sigma = 0.5, .tau = 1e-3, .tol = 0, .max_iter = 50});
        CHECK(result.last.sigma == 0.5);
        CHECK(result.last.tau == 1e-3);
    }
}

TEST_CASE("auto keeps a step below 2/mu where a function declares a modulus mu") {
    // The weight holds x at 0, so the distances alone would raise σ without end.
    Problem problem = planted_lasso().problem;
    problem.f = {"l1", {{"weight", 1e6}}};
    problem.terms[0].g.arguments.emplace("weight", 3);
    CHECK(solve_alone(problem, {.tol = 0, .max_iter = 20}).last.sigma == doctest::Approx(2 * 3));
}

TEST_CASE("auto stays at the solution when it runs on long after converging") {
    for (const Planted& planted : planted_problems())
        for (const auto& [precision, tolerance] :
             {std::pair(Precision::f64, 1e-10), std::pair(Precision::f32, 1e-4)}) {
            const Result result =
                solve_alone(planted.problem, {.tol = 0, .max_iter = 5000, .precision = precision});
            CHECK_MESSAGE(relative_error(values_of(result.x), planted.x) < tolerance, planted.name);
        }
}

} // namespace
} // namespace proxkit::testing

// A program that uses what release 1.1 added. Every later release must build and run this file as
// it is. Its arguments are the folder of the library built from plugin.cpp, and that of this file.

#include <proxkit/check.hpp>
#include <proxkit/io.hpp>
#include <proxkit/proxkit.hpp>

#include <cmath>
#include <iostream>

namespace {
using namespace proxkit;
using Values = std::vector<double>;

void expect(bool holds, const std::string& what) {
    if (!holds)
        throw Error("expected " + what);
}

bool is_near(const Array& x, const Values& wanted, double slack = 1e-4) {
    bool near = x.size() == wanted.size();
    for (std::size_t i = 0; near && i < x.size(); ++i)
        near = std::abs(x[i] - wanted[i]) < slack;
    return near;
}

void expect_solution(const Result& result, const Values& x, double objective,
                     const std::string& of) {
    expect(result.status == Status::converged, "convergence " + of + ": " + result.message);
    expect(is_near(result.x, x), "the solution " + of);
    expect(std::abs(result.objective - objective) < 1e-6 * objective, "the objective " + of);
}

void check_plugins(const Registry& registry) {
    for (const char* name :
         {"kept-square", "kept-hyperbola", "kept-pin", "kept-ring", "kept-forward"})
        for (const Finding& finding : check(registry, registry.find(name).at(0)->kind, name))
            expect(finding.passed, name + (" to pass " + finding.name + ": " + finding.message));
    expect(Parameter::choice("c", {"one", "two"}, "").choice_named("TWO") == "two", "any case");
}

/// Eliminating v = (b − u)/2 leaves ‖u‖₁ + ¼‖u − b‖², so u is b shrunk by 2.
void use_blocks(const Registry& registry) {
    const Values b{5, -3, 1, 0}, u{3, -1, 0, 0};
    const Problem problem = registry.problem({"kept-parts", {{"b", Array(b)}}});
    expect(*problem.estimates.at("first").number() == 5 && is_near(problem.plain_inverse(), b),
           "the problem's estimate and its plain inverse");
    for (const char* scheme : {"auto", "kept-forward", "kept-exact"}) {
        const Result result = solve(registry, problem, {.scheme = scheme, .tol = 1e-10});
        expect_solution(result, u, 6.25, std::string("of two blocks by ") + scheme);
        expect(is_near(result.blocks.at("v"), {1, -1, 0.5, 0}), "the second block");
    }
    const Result rows = solve(registry, registry.problem({"kept-parts", {{"b", Array({2, 2}, b)}}}),
                              {.tol = 1e-10, .keep_y = false});
    expect_solution(rows, u, 6.25, "of each row");
    expect(rows.blocks.empty() && rows.y.empty(), "neither auxiliary blocks nor y");
}

/// x/√(1 + x²) + sign(x) + x = b holds at x = ±3/4 for b = ±2.35, and at 0 for |b| ≤ 1.
void use_smooth_terms(const Registry& registry) {
    const Problem problem{
        .terms = {{"l1"}},
        .shape = Shape{3},
        .smooth = {{"kept-hyperbola"},
                   {{"kept-square", {{"center", Array(Values{2.35, -2.35, 0.5})}}}}}};
    for (const char* scheme : {"auto", "kept-forward"})
        expect_solution(solve(registry, problem, {.scheme = scheme, .tol = 1e-10}),
                        {0.75, -0.75, 0}, 1.5 + 3.5 + 2.685, std::string("with h by ") + scheme);

    const auto hyperbola = registry.function<double>("kept-hyperbola", {1});
    Values slope(1);
    hyperbola->gradient(Values{0.75}, slope);
    expect(hyperbola->traits().lacks_prox && is_near(Array(slope), {0.6}), "a gradient of 3/5");
}

void use_entries(const Registry& registry) {
    const auto ring = registry.linear_operator<double>("kept-ring", Shape{3});
    const SparseMatrix d = ring->entries(100).value();
    expect(is_near(to_dense(product(transposed(d), d, 100).value()),
                   {2, -1, -1, -1, 2, -1, -1, -1, 2}),
           "the ring's Laplacian");
    expect(stacked(std::vector{d, d}).shape == Shape{6, 3}, "six rows");
    expect(ring->traits().balanced && is_near(ring->symbol().value().gains, {0, 3, 3}),
           "its gains");
}

/// In ½‖x − b‖² + ½‖Dx‖₁, two plateaus of 4 entries each move 2·½/4 towards the other.
void use_metrics(const Registry& registry) {
    const Problem problem{.f = {"squared-l2", {{"center", Array(Values{0, 0, 0, 0, 2, 2, 2, 2})}}},
                          .terms = {{{"l1", {{"weight", 0.5}}}, "kept-ring"}}};
    const Values x{0.25, 0.25, 0.25, 0.25, 1.75, 1.75, 1.75, 1.75};
    for (const std::string metric : {"factored", "spectral"})
        if (metric == "factored" || !registry.find("fft").empty())
            expect_solution(solve(registry, problem,
                                  {.scheme = {"kept-exact", {{"metric", metric}}}, .tol = 1e-10}),
                            x, 1.75, "in the metric " + metric);

    const Result result = solve(registry, problem, {.tol = 1e-10, .certify = true});
    expect_solution(result, x, 1.75, "with a certificate");
    expect(result.evidence == Evidence::proved && to_string(result.evidence) == "proved" &&
               to_string(Evidence::estimated) == "estimated" &&
               result.certificate.value().lower_bound.value() < 1.75 + 1e-12,
           "a proof");
}

/// The point nearest to 3 with u₀ = 1, on enough entries for a run to begin in f32.
void use_both_precisions(const Registry& registry) {
    Values x(1 << 15, 3.0);
    const Problem problem{.f = "kept-pin",
                          .terms = {{{"kept-square", {{"center", Array(x)}}}}},
                          .shape = Shape{x.size()}};
    x[0] = 1;
    for (const bool mixed : {true, false}) {
        const Result result = solve(registry, problem, {.tol = 1e-9, .mixed_precision = mixed});
        expect_solution(result, x, 2, mixed ? "in mixed precision" : "in f64");
        expect(result.x.precision() == Precision::f64, "a result in f64");
    }
}

void read_version_2(const std::string& folder) {
    const io::Measurements masked = io::read_measurements(folder + "/patterns-2.npz"),
                           waves = io::read_measurements(folder + "/frequencies-2.npz");
    expect(masked.patterns.shape() == Shape{32, 48} && masked.rows.empty(), "32 patterns");
    expect(waves.frequencies.shape() == Shape{20, 2} && waves.b.shape().is_complex(), "20 waves");
}

} // namespace

int main(int argc, char** argv) {
    try {
        expect(argc == 3, "two folders");
        const Registry registry({argv[1]});
        check_plugins(registry);
        use_blocks(registry);
        use_smooth_terms(registry);
        use_entries(registry);
        use_metrics(registry);
        use_both_precisions(registry);
        read_version_2(argv[2]);
    } catch (const std::exception& error) {
        std::cerr << error.what() << "\n";
        return 1;
    }
}

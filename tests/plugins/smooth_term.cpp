#include "catalogue.hpp"

namespace proxkit::testing {
namespace {

/// min 0.3·‖x‖₁ + ½‖Bx − c‖² + ‖Ax‖₁
struct ThreeTerms {
    static constexpr std::size_t size = 6;
    Random random{3};
    Array a = random_array({4, size}, random), b = random_array({9, size}, random),
          c = random_array({9}, random, 3);

    [[nodiscard]] Problem problem() const {
        return {.f = {"l1", {{"weight", 0.3}}},
                .terms = {{"l1", {"matrix", {{"data", a}}}}},
                .smooth = {{{"squared-l2", {{"center", c}}}, {"matrix", {{"data", b}}}}}};
    }

    [[nodiscard]] Values gradient(const Values& x) const {
        Values result(size);
        for (std::size_t i = 0; i < c.size(); ++i) {
            double miss = -c[i];
            for (std::size_t j = 0; j < size; ++j)
                miss += b[i * size + j] * x[j];
            for (std::size_t j = 0; j < size; ++j)
                result[j] += b[i * size + j] * miss;
        }
        return result;
    }

    /// One step as the papers write it. PD3O has the correction, and Condat-Vũ has not.
    void step(Values& x, Values& y, double sigma, double tau, bool corrects) const {
        const Values last = x, slope = gradient(x);
        for (std::size_t j = 0; j < size; ++j) {
            double v = x[j] - tau * slope[j];
            for (std::size_t i = 0; i < y.size(); ++i)
                v -= tau * a[i * size + j] * y[i];
            x[j] = v - std::clamp(v, -0.3 * tau, 0.3 * tau);
        }
        const Values next_slope = corrects ? gradient(x) : slope;
        for (std::size_t i = 0; i < y.size(); ++i) {
            for (std::size_t j = 0; j < size; ++j)
                y[i] += sigma * a[i * size + j] *
                        (2 * x[j] - last[j] + tau * (slope[j] - next_slope[j]));
            y[i] = std::clamp(y[i], -1.0, 1.0);
        }
    }
};

TEST_CASE("condat-vu and pd3o follow their papers' recurrences") {
    const ThreeTerms model;
    for (const std::string scheme : {"condat-vu", "pd3o"}) {
        CAPTURE(scheme);
        Solver solver(registry(), model.problem(), {.scheme = scheme, .sigma = 0.5, .tau = 0.02});
        Values x(ThreeTerms::size), y(4);
        for (int k = 0; k < 40; ++k) {
            solver.step();
            model.step(x, y, 0.5, 0.02, scheme == "pd3o");
            CHECK(relative_error(values_of(solver.x()), x) < 1e-12);
            CHECK(relative_error(values_of(solver.y()), y) < 1e-12);
        }
    }
}

TEST_CASE("a scheme that cannot take h is refused by name") {
    std::size_t refused = 0;
    for (const Plugin* scheme : convex_schemes()) {
        const std::string& name = scheme->declaration.name;
        if (name == "auto" || name == "condat-vu" || name == "pd3o" || name == "subsets")
            continue;
        check_mentions(
            error_of([&] { Solver(registry(), ThreeTerms().problem(), {.scheme = name}); }), name);
        ++refused;
    }
    CHECK(refused > paper_schemes.size());
}

TEST_CASE("h needs a gradient, and steps that leave room for it") {
    Problem problem = ThreeTerms().problem();
    for (const char* scheme : {"condat-vu", "pd3o"})
        check_mentions(error_of([&] {
                           Solver(registry(), problem, {.scheme = scheme, .sigma = 1e-3, .tau = 1});
                       }),
                       "gradient of h");
    problem.smooth[0].g = "l1";
    check_mentions(error_of([&] { Solver(registry(), problem); }), "gradient");
}

TEST_CASE("a run with h resumes bit for bit") {
    const Problem problem = ThreeTerms().problem();
    for (const char* scheme : {"auto", "condat-vu", "pd3o"}) {
        Options options{.scheme = scheme, .tol = 0, .max_iter = 40};
        const Result straight = solve(registry(), problem, options);
        Options first = options;
        first.max_iter = 17;
        first.checkpoint = [&](const Checkpoint& saved) { options.resume = saved; };
        solve(registry(), problem, first);
        CHECK(values_of(solve(registry(), problem, options).x) == values_of(straight.x));
    }
}

TEST_CASE("the logistic loss has its closed form, far out too") {
    // p + t·h′(p) = v, with h′(p) = −label/(1 + exp(label·p)).
    const Values labels{1, -1, 1, -1, 1}, p{0.3, 2, -25, -9, 0};
    Values v;
    double value = 0;
    for (std::size_t i = 0; i < p.size(); ++i) {
        v.push_back(p[i] - 1.5 * labels[i] / (1 + std::exp(labels[i] * p[i])));
        value += std::log1p(std::exp(-labels[i] * p[i]));
    }
    catalogue_tests::check_prox({"logistic", {{"labels", Array(labels)}}}, {5}, v, 1.5, p, value);
}

} // namespace
} // namespace proxkit::testing

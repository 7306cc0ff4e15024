#pragma once

#include "support.hpp"

#include <support/imaging.hpp>

#include <algorithm>
#include <cmath>

/// Problems built around a chosen primal-dual pair, so that the solution is known without a solver.
namespace proxkit::testing {

struct Planted {
    std::string name;
    Problem problem;
    Values x, y;
    double optimum = 0;

    [[nodiscard]] double error(const Result& result) const {
        return std::abs(result.objective / optimum - 1);
    }
};

struct Design {
    std::size_t rows = 40, columns = 20;
    double scale = 1;  ///< Of A and b.
    double spread = 1; ///< The last column's length over the first's.
    std::uint64_t seed = 1;

    [[nodiscard]] double stretch(std::size_t column) const {
        return std::pow(spread, static_cast<double>(column) / static_cast<double>(columns - 1));
    }
};

/// A random A, with its columns moved along y until Aᵀy = wanted; and Ax.
inline std::pair<Spec, Values> matrix_with_adjoint(const Design& design, const Values& y,
                                                   const Values& wanted, const Values& x) {
    const std::size_t m = design.rows, n = design.columns;
    Random random(design.seed + 100);
    Values a(m * n), ax(m);
    for (std::size_t j = 0; j < n; ++j) {
        Values column = values_of(random_array({m}, random, design.scale * design.stretch(j)));
        const double shift = (wanted[j] - dot(column, y)) / dot(y, y);
        for (std::size_t i = 0; i < m; ++i) {
            a[i * n + j] = column[i] + shift * y[i];
            ax[i] += a[i * n + j] * x[j];
        }
    }
    return {{"matrix", {{"data", Array({m, n}, a)}}}, ax};
}

/// min λ‖x‖₁ + ½‖Ax − b‖², or with `exact` min λ‖x‖₁ subject to Ax = b.
inline Planted planted_lasso(const Design& design = {}, bool exact = false) {
    Random random(design.seed);
    Planted p{exact ? "basis pursuit" : "lasso", {}, {}, {}};
    p.y = values_of(random_array({design.rows}, random, design.scale));
    const double lambda = 4 * design.scale * design.scale;
    Values adjoint;
    for (std::size_t j = 0; j < design.columns; ++j) {
        p.x.push_back(j % 6 == 0 ? random.normal() : 0);
        adjoint.push_back(-lambda *
                          (j % 6 == 0 ? std::copysign(1, p.x[j]) : random.uniform() - 0.5));
        p.optimum += lambda * std::abs(p.x[j]);
    }
    auto [matrix, b] = matrix_with_adjoint(design, p.y, adjoint, p.x);
    if (!exact) {
        std::ranges::transform(b, p.y, b.begin(), std::minus());
        p.optimum += dot(p.y, p.y) / 2;
    }
    const Spec fit = exact ? Spec{"box", {{"lower", Array(b)}, {"upper", Array(b)}}}
                           : Spec{"squared-l2", {{"center", Array(b)}}};
    p.problem = {.f = {"l1", {{"weight", lambda}}}, .terms = {{fit, matrix}}};
    return p;
}

/// min ‖Ax − b‖₁, where half of the equations hold exactly.
inline Planted planted_l1_regression(const Design& design = {.rows = 60, .columns = 10}) {
    Random random(design.seed);
    Planted p{"l1 regression", {}, values_of(random_array({design.columns}, random)), {}};
    for (std::size_t j = 0; j < design.columns; ++j)
        p.x[j] /= design.stretch(j);
    Values misses;
    for (std::size_t i = 0; i < design.rows; ++i) {
        misses.push_back(i % 2 == 0 ? design.scale * random.normal() : 0);
        p.y.push_back(i % 2 == 0 ? std::copysign(1, misses[i]) : random.uniform() - 0.5);
        p.optimum += std::abs(misses[i]);
    }
    auto [matrix, b] = matrix_with_adjoint(design, p.y, Values(design.columns), p.x);
    std::ranges::transform(b, misses, b.begin(), std::minus());
    p.problem = {.terms = {{{"l1", {{"center", Array(b)}}}, matrix}}};
    return p;
}

/// min ½‖x − b‖² + ‖Ax − c‖₁: the l1 regression, with a strongly convex f.
inline Planted planted_denoising(const Design& design = {.rows = 60, .columns = 10}) {
    Planted p = planted_l1_regression(design);
    p.name = "strongly convex";
    p.problem.f = {"squared-l2", {{"center", Array(p.x)}}};
    return p;
}

inline std::vector<Planted> planted_problems(double scale = 1, std::uint64_t seed = 1) {
    const Design tall{.rows = 60, .columns = 10, .scale = scale, .seed = seed};
    return {planted_lasso({.scale = scale, .seed = seed}),
            planted_lasso({.rows = 30, .columns = 50, .scale = scale, .seed = seed}, true),
            planted_l1_regression(tall), planted_denoising(tall)};
}

inline Array times(double factor, const Array& array) {
    Values values = values_of(array);
    for (double& value : values)
        value *= factor;
    return {array.shape(), values};
}

inline Problem tv_cs_of(const imaging::Measurements& measurements) {
    return registry().problem({"tv-cs", imaging::arguments_of(measurements)});
}

inline Problem tv_cs_of(const Array& image, double ratio) {
    return tv_cs_of(imaging::measure(registry(), image, {.ratio = ratio}));
}

inline Result solve_alone(const Problem& problem, Options options = {}) {
    options.threads = 1;
    return solve(registry(), problem, std::move(options));
}

} // namespace proxkit::testing

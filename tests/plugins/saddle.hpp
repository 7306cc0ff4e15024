#pragma once

#include "support/support.hpp"

#include <cmath>

namespace proxkit::testing {

/// A point w = (x, y).
struct Point {
    Values x, y;

    friend Point operator-(Point a, const Point& b) {
        std::ranges::transform(a.x, b.x, a.x.begin(), std::minus());
        std::ranges::transform(a.y, b.y, a.y.begin(), std::minus());
        return a;
    }
};

/// A random problem min Σ λⱼ|xⱼ − cⱼ| + ‖Ax − b‖₁ with rectangular A. Both proxes are nonlinear.
/// A saddle point is drawn first, and λ, c and b are then set to meet its optimality conditions.
class Saddle {
public:
    explicit Saddle(std::uint64_t seed)
        : random_(seed), rows_(9 + random_.below(12)), columns_(seed % 2 == 0 ? 7 : 23),
          matrix_(random_array({rows_, columns_}, random_)), solution(random_point()),
          start(random_point()), b_(times(solution.x)), c_(solution.x),
          lambda_(transposed_times(solution.y)) {
        for (std::size_t i = 0; i < rows_; ++i)
            b_[i] -= std::abs(solution.y[i]) == 1 ? solution.y[i] * random_.uniform() : 0;
        for (std::size_t j = 0; j < columns_; ++j) {
            c_[j] += j % 2 == 0 ? std::copysign(random_.uniform(), lambda_[j]) : 0;
            lambda_[j] = std::abs(lambda_[j]) * (j % 2 == 0 ? 1 : 2);
        }
        // The Frobenius norm bounds ‖A‖.
        tau = 0.9 / (sigma * dot(values_of(matrix_), values_of(matrix_)));
    }

    /// y lies in the domain of g*, and often on its edge.
    Point random_point() {
        Point w{values_of(random_array({columns_}, random_, 3)),
                values_of(random_array({rows_}, random_))};
        for (double& value : w.y)
            value = std::clamp(value, -1.0, 1.0);
        return w;
    }

    [[nodiscard]] Solver solver(const Spec& scheme, const Point& from) const {
        return {registry(),
                {.f = {"l1", {{"weight", Array(lambda_)}, {"center", Array(c_)}}},
                 .terms = {{{"l1", {{"center", Array(b_)}}}, {"matrix", {{"data", matrix_}}}}}},
                {.scheme = scheme,
                 .sigma = sigma,
                 .tau = tau,
                 .threads = 1,
                 .x0 = Array(from.x),
                 .y0 = Array(from.y)}};
    }

    /// w⁰, w¹ and so on.
    [[nodiscard]] static std::vector<Point> sequence(Solver solver, const Point& from,
                                                     std::size_t steps) {
        std::vector<Point> points{from};
        while (points.size() <= steps) {
            solver.step();
            points.push_back({values_of(solver.x()), values_of(solver.y())});
        }
        return points;
    }
    [[nodiscard]] std::vector<Point> sequence(const Spec& scheme, const Point& from,
                                              std::size_t steps = 200) const {
        return sequence(solver(scheme, from), from, steps);
    }

    /// The paper's θ(w) = f(x) + g*(y), for ‖y‖∞ ≤ 1.
    [[nodiscard]] double theta(const Point& w) const {
        double total = dot(b_, w.y);
        for (std::size_t j = 0; j < columns_; ++j)
            total += lambda_[j] * std::abs(w.x[j] - c_[j]);
        return total;
    }

    /// ⟨d, F(w)⟩, where F(w) = (Aᵀy, −Ax).
    [[nodiscard]] double along_f(const Point& d, const Point& w) const {
        return dot(times(d.x), w.y) - dot(d.y, times(w.x));
    }

    /// ⟨a, Gb⟩, where G = [I/τ, sAᵀ; sA, I/σ]: s is 1 for yȳx, and −1 for xx̄y.
    [[nodiscard]] double g_product(const Point& a, const Point& b, double s) const {
        return dot(a.x, b.x) / tau + dot(a.y, b.y) / sigma +
               s * (dot(times(a.x), b.y) + dot(a.y, times(b.x)));
    }
    [[nodiscard]] double g_squared(const Point& a, double s) const { return g_product(a, a, s); }

private:
    [[nodiscard]] Values times(const Values& x) const {
        Values result(rows_);
        for (std::size_t k = 0; k < matrix_.size(); ++k)
            result[k / columns_] += matrix_[k] * x[k % columns_];
        return result;
    }
    [[nodiscard]] Values transposed_times(const Values& y) const {
        Values result(columns_);
        for (std::size_t k = 0; k < matrix_.size(); ++k)
            result[k % columns_] += matrix_[k] * y[k / columns_];
        return result;
    }

    Random random_;
    std::size_t rows_, columns_;
    Array matrix_;

public:
    Point solution, start;
    double sigma = 0.15, tau = 0;

private:
    Values b_, c_, lambda_;
};

} // namespace proxkit::testing

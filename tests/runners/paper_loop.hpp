#pragma once

#include "support/imaging.hpp"
#include "support/support.hpp"

#include <valarray>

namespace proxkit::testing {

/// The paper's iCP-yȳx and iCP-xx̄y on tv-cs, written out with nothing of the solver's but B.
struct PaperLoop {
    using Column = std::valarray<double>;
    static constexpr double sigma = 5, tau = 0.124 / sigma;

    PaperLoop(const Array& image, double ratio, double inertia, bool dual_first = true)
        : n(image.shape()[0]), alpha(inertia), sign(dual_first ? 1 : -1),
          truth(image.values<double>().data(), n * n),
          pattern(registry().linear_operator<double>(
              imaging::pattern_of(imaging::measure(registry(), image, {ratio})), image.shape())),
          x(projected(Column(n * n))), y(2 * n * n), x_before(x), y_before(y) {}

    [[nodiscard]] std::size_t right(std::size_t i) const { return i / n * n + (i + 1) % n; }
    [[nodiscard]] std::size_t below(std::size_t i) const { return (i + n) % (n * n); }

    [[nodiscard]] Column gradient(const Column& v) const {
        Column out(2 * n * n);
        for (std::size_t i = 0; i < n * n; ++i) {
            out[i] = v[right(i)] - v[i];
            out[n * n + i] = v[below(i)] - v[i];
        }
        return out;
    }

    [[nodiscard]] Column adjoint(const Column& v) const {
        Column out(n * n);
        for (std::size_t i = 0; i < n * n; ++i) {
            out[right(i)] += v[i];
            out[below(i)] += v[n * n + i];
            out[i] -= v[i] + v[n * n + i];
        }
        return out;
    }

    [[nodiscard]] Column lengths(const Column& v) const {
        Column out(2 * n * n);
        for (std::size_t i = 0; i < n * n; ++i)
            out[i] = out[n * n + i] = std::hypot(v[i], v[n * n + i]);
        return out;
    }

    /// v + Bᵀ(b − Bv)
    [[nodiscard]] Column projected(const Column& v) const {
        Column error = truth - v;
        Values readings(pattern->range().size());
        pattern->apply(std::span<const double>(&error[0], n * n), readings);
        pattern->adjoint(readings, std::span(&error[0], n * n));
        return v + error;
    }

    void ascend(const Column& y_hat, const Column& along) {
        const Column v = y_hat + sigma * gradient(along);
        y = v / lengths(v).apply([](double length) { return std::max(length, 1.0); });
        u = (v - y) / sigma;
    }

    void step() {
        const Column x_hat = x + alpha * (x - x_before), y_hat = y + alpha * (y - y_before);
        x_before = x;
        y_before = y;
        if (sign > 0) {
            ascend(y_hat, x_hat);
            x = projected(x_hat - tau * adjoint(2.0 * y - y_hat));
        } else {
            x = projected(x_hat - tau * adjoint(y_hat));
            ascend(y_hat, 2.0 * x - x_hat);
        }
        const Column dx = x - x_hat, dy = y - y_hat;
        const Column top = dx / tau + sign * adjoint(dy), bottom = sign * gradient(dx) + dy / sigma;
        change =
            std::sqrt(squares(dx) + squares(dy)) / (1 + std::sqrt(squares(x_hat) + squares(y_hat)));
        residual = std::sqrt(squares(top) + squares(bottom));
        squared_step = (dx * top).sum() + (dy * bottom).sum();
        ++iterations;
    }

    void run_to(double tol) {
        while (change >= tol)
            step();
    }

    static double squares(const Column& v) { return (v * v).sum(); }
    [[nodiscard]] double tv() const { return lengths(gradient(x)).sum() / 2; }
    [[nodiscard]] double snr_db() const {
        const double mean = truth.sum() / static_cast<double>(truth.size());
        return 10 * std::log10(squares(truth - mean) / squares(x - truth));
    }

    std::size_t n;
    double alpha, sign;
    Column truth;
    std::unique_ptr<LinearOperator<double>> pattern;
    Column x, y, x_before, y_before, u;
    double change = 1e300, residual = 0, squared_step = 0, iterations = 0;
};

} // namespace proxkit::testing

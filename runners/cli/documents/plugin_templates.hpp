#pragma once

/// What new-plugin writes. It fills in @NAME@ and @FILE@.
namespace proxkit::cli::templates {

inline constexpr const char* project = R"(cmake_minimum_required(VERSION 3.25)
project(@NAME@ LANGUAGES CXX)

find_package(proxkit REQUIRED)
proxkit_add_plugin(@NAME@-plugin SOURCES @FILE@)
)";

inline constexpr const char* function = R"cpp(#include <proxkit/elementwise.hpp>

namespace {
using namespace proxkit;

/// Σ φ(uᵢ), given by the scalar function φ. Replace this dead zone with your own convex φ.
template <Real T>
struct MyFunction {
    static Declaration declaration() {
        return {.name = "@NAME@",
                .summary = "Σ max(|uᵢ| − width, 0)",
                .parameters = {Parameter::number("width", "How far from 0 costs nothing.")
                                   .at_least(0)
                                   .by_default(1)}};
    }

    explicit MyFunction(const Setup& setup) : width(T(setup.number("width"))) {}

    /// φ(u)
    T value(T u) const { return std::max(std::abs(u) - width, T(0)); }

    /// The u that minimises φ(u) + (u − v)² / (2·step).
    T prox(T v, T step) const {
        return v - std::copysign(std::clamp(std::abs(v) - width, T(0), step), v);
    }

    T width;
};

PROXKIT_ELEMENTWISE(MyFunction);

} // namespace
)cpp";

inline constexpr const char* linear_operator = R"cpp(#include <proxkit/plugin.hpp>

namespace {
using namespace proxkit;

/// Replace this fading echo with your own linear map.
template <Real T>
class MyOperator final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "@NAME@",
                .summary = "(Ax)ᵢ = xᵢ + decay·(Ax)ᵢ₋₁",
                .parameters = {Parameter::number("decay", "The share that carries over.")
                                   .at_least(0)
                                   .below(1)
                                   .by_default(0.5)}};
    }

    /// The norm bound is optional: without one, the solver estimates ‖A‖.
    explicit MyOperator(const Setup& setup)
        : LinearOperator<T>(/*domain=*/setup.shape(), /*range=*/setup.shape(),
                            {.norm_bound = 1 / (1 - setup.number("decay"))}),
          decay_(T(setup.number("decay"))) {
        if (setup.shape().is_complex())
            throw Error("it takes real values only");
    }

private:
    /// out = Ax
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        T carried = 0;
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = carried = x[i] + decay_ * carried;
    }

    /// out = Aᵀy
    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        T carried = 0;
        for (std::size_t i = y.size(); i-- > 0;)
            out[i] = carried = y[i] + decay_ * carried;
    }

    T decay_;
};

PROXKIT_PLUGIN(MyOperator);

} // namespace
)cpp";

inline constexpr const char* scheme = R"cpp(#include <proxkit/plugin.hpp>

namespace {
using namespace proxkit;

/// Replace this step of Chambolle and Pock's with your own:
///
///     y⁺ = prox_{σg*}(y + σAx̄),  x⁺ = prox_{τf}(x − τAᵀy⁺),  x̄⁺ = x⁺ + θ(x⁺ − x)
class MyScheme final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "@NAME@",
                .summary = "Chambolle-Pock with a choice of extrapolation.",
                .parameters = {Parameter::number("theta", "How far x̄ lies beyond x.")
                                   .at_least(0)
                                   .at_most(1)
                                   .by_default(1)}};
    }

    /// The base class brings x, y, sigma and tau. Remember whatever else a step changes.
    explicit MyScheme(const Setup& setup) : Scheme(setup), theta_(setup.number("theta")) {
        remember("x-bar", x_bar_);
    }

    Step step() override {
        const Iterate from{x, y};
        y = prox_g_conjugate(sigma, y + sigma * A(x_bar_));
        x = prox_f(tau, x - tau * At(y));
        x_bar_ = x + theta_ * (x - from.x);
        return {from, {x, y}};
    }

private:
    double theta_;
    Vector x_bar_ = x;
};

PROXKIT_PLUGIN(MyScheme);

} // namespace
)cpp";

} // namespace proxkit::cli::templates

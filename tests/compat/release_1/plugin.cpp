// A plugin of each kind, written against release 1.0. Every later release must build and run this
// file as it is.

#include <proxkit/elementwise.hpp>

namespace {
using namespace proxkit;

/// Σ ½·curvature·uᵢ²
template <Real T>
struct Parabola {
    static Declaration declaration() {
        return {"kept-parabola",
                "Σ ½cuᵢ²",
                {Parameter::number("c", "The curvature.").above(0).by_default(1)}};
    }
    explicit Parabola(const Setup& setup) : c(T(setup.number("c"))) {}

    T value(T u) const { return c * u * u / 2; }
    T prox(T v, T step) const { return v / (1 + step * c); }

    T c;
};
PROXKIT_ELEMENTWISE(Parabola);

/// ½(Σ uᵢ)²
template <Real T>
class SquaredSum final : public ProxFunction<T> {
public:
    static Declaration declaration() { return {.name = "kept-squared-sum", .summary = "½(Σ uᵢ)²"}; }
    explicit SquaredSum(const Setup& setup) : ProxFunction<T>(setup.shape()) {}

private:
    static double sum(Tile<const T> u) {
        return std::accumulate(u.plane().begin(), u.plane().end(), 0.0);
    }

    double do_value(Tile<const T> u) const override { return sum(u) * sum(u) / 2; }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        const double shift = step * sum(v) / (1 + step * static_cast<double>(v.width));
        for (std::size_t i = 0; i < v.width; ++i)
            out.plane()[i] = static_cast<T>(v.plane()[i] - shift);
    }
};
PROXKIT_PLUGIN(SquaredSum);

template <Real T>
class Reverse final : public LinearOperator<T> {
public:
    static Declaration declaration() { return {"kept-reverse", "The reals in reverse order"}; }
    explicit Reverse(const Setup& setup)
        : LinearOperator<T>(setup.shape(), setup.shape(),
                            {.norm_bound = 1, .orthonormal_rows = true}) {}

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        std::ranges::reverse_copy(x, out.begin());
    }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override { do_apply(y, out); }
};
PROXKIT_PLUGIN(Reverse);

class Plain final : public Scheme {
public:
    static Declaration declaration() { return {"kept-scheme", "Chambolle and Pock's first form"}; }
    explicit Plain(const Setup& setup) : Scheme(setup) { remember("ahead", ahead_); }

    Step step() override {
        const Iterate from{x, y};
        y = prox_g_conjugate(sigma, y + sigma * A(ahead_));
        x = descend_primal(x, y);
        ahead_ = reflect(x, from.x);
        return {from, {x, y}};
    }

private:
    Vector ahead_ = x;
};
PROXKIT_PLUGIN(Plain);

/// min ½(Σ xᵢ)² + ½c‖Rx − b‖², where R reverses.
struct Fit {
    static Declaration declaration() {
        return {"kept-problem", "A fit", {Parameter::array("b", "The data.")}};
    }
    static Problem compose(const Setup& setup) {
        const Array b = setup.array("b");
        return {.f = "kept-squared-sum",
                .terms = {{{"kept-parabola", {{"c", 3}, {"center", b}}}, "kept-reverse"}},
                .shape = b.shape()};
    }
};
PROXKIT_PLUGIN(Fit);

} // namespace

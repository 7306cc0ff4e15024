#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

template <Real T>
struct LinfBall {
    static Declaration declaration() {
        return {
            .name = "linf-ball",
            .summary = "The constraint |uᵢ| ≤ radius, for every i",
            .parameters =
                {Parameter::number("radius", "The greatest modulus.").at_least(0).by_default(1)},
            .example = "linf-ball(radius=0.5)"};
    }
    static constexpr bool even = true;
    FunctionTraits traits() const { return {.indicator = true}; }

    explicit LinfBall(const Setup& setup) : radius(T(setup.number("radius"))) {}

    T value(T u) const { return zero_if<T>(std::abs(u) <= radius * (1 + rounding_slack<T>)); }
    T prox(T v, T /*step*/) const { return std::min(std::max(v, -radius), radius); }

    T conjugate_value(T y) const { return radius * std::abs(y); }
    T prox_conjugate(T v, T step) const {
        return v - std::min(std::max(v, -step * radius), step * radius);
    }

    T radius;
};

PROXKIT_ELEMENTWISE(LinfBall);

} // namespace
} // namespace proxkit

#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

template <Real T>
struct ElasticNet {
    static Declaration declaration() {
        return {.name = "elastic-net",
                .summary = "l1·‖u‖₁ + ½·l2·‖u‖²",
                .parameters =
                    {Parameter::number("l1", "The weight of ‖u‖₁.").at_least(0).by_default(1),
                     Parameter::number("l2", "The weight of ½‖u‖².").at_least(0).by_default(1)},
                .example = "elastic-net(l1=0.5, l2=2)"};
    }
    static constexpr bool even = true;
    FunctionTraits traits() const { return {.strong_convexity = l2}; }

    explicit ElasticNet(const Setup& setup)
        : l1(T(setup.number("l1"))), l2(T(setup.number("l2"))) {}

    T value(T u) const { return l1 * std::abs(u) + l2 * u * u / 2; }
    T prox(T v, T step) const { return (v - clipped(v, step * l1)) * (1 / (1 + step * l2)); }

    T conjugate_value(T y) const {
        const T excess = y - clipped(y, l1);
        return l2 > 0 ? excess * excess / (2 * l2)
                      : zero_if<T>(std::abs(excess) <= l1 * rounding_slack<T>);
    }
    T prox_conjugate(T v, T step) const {
        return clipped(v, l1) + (v - clipped(v, l1)) * (l2 / (l2 + step));
    }

    static T clipped(T v, T limit) { return std::min(std::max(v, -limit), limit); }

    T l1, l2;
};

PROXKIT_ELEMENTWISE(ElasticNet);

} // namespace
} // namespace proxkit

#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

template <Real T>
struct L1 {
    static Declaration declaration() {
        return {.name = "l1", .summary = "Σ |uᵢ|", .example = "l1(weight=0.1)"};
    }
    static constexpr bool even = true;
    FunctionTraits traits() const { return {.conjugate_indicator = true}; }

    T value(T u) const { return std::abs(u); }
    T prox(T v, T step) const { return v - std::min(std::max(v, -step), step); }

    T conjugate_value(T y) const { return zero_if<T>(std::abs(y) <= 1 + rounding_slack<T>); }
    T prox_conjugate(T v, T /*step*/) const { return std::min(std::max(v, T(-1)), T(1)); }
};

PROXKIT_ELEMENTWISE(L1);

} // namespace
} // namespace proxkit

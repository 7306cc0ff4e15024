#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

template <Real T>
struct NonNegative {
    static Declaration declaration() {
        return {
            .name = "non-negative", .summary = "The constraint u ≥ 0", .example = "non-negative"};
    }
    FunctionTraits traits() const { return {.indicator = true, .conjugate_indicator = true}; }

    T value(T u) const { return zero_if<T>(u >= 0); }
    T prox(T v, T /*step*/) const { return std::max(v, T(0)); }

    T conjugate_value(T y) const { return zero_if<T>(y <= 0); }
    T prox_conjugate(T v, T /*step*/) const { return std::min(v, T(0)); }
};

PROXKIT_ELEMENTWISE(NonNegative);

} // namespace
} // namespace proxkit

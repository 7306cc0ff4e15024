#include "support/arguments/labels.hpp"

#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// The conjugate is label·y where that lies in [−1, 0].
template <Real T>
struct Hinge {
    static Declaration declaration() {
        return {.name = "hinge",
                .summary = "Σ max(0, 1 − labelsᵢ·uᵢ), the loss of a support vector machine",
                .parameters = {support::labels_parameter()},
                .example = "hinge(labels=-1)"};
    }

    static Field<T> per_entry(const Setup& setup) { return support::labels_in<T>(setup); }

    T value(T u) const { return std::max(1 - label * u, T(0)); }
    T prox(T v, T step) const { return v + label * std::min(value(v), step); }

    T conjugate_value(T y) const {
        return label * y + zero_if<T>(label * y >= -1 - rounding_slack<T> && label * y <= 0);
    }
    T prox_conjugate(T v, T step) const {
        return label * std::min(std::max(label * v - step, T(-1)), T(0));
    }

    T label;
};

PROXKIT_ELEMENTWISE(Hinge);

} // namespace
} // namespace proxkit

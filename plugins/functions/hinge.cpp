#include <proxkit/detail/text.hpp>
#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// The conjugate is label·y where that lies in [−1, 0].
template <Real T>
struct Hinge {
    static Declaration declaration() {
        return {.name = "hinge",
                .summary = "Σ max(0, 1 − labelsᵢ·uᵢ), the loss of a support vector machine",
                .parameters =
                    {Parameter::array("labels", "The class of each entry, −1 or 1.").by_default(1)},
                .example = "hinge(labels=-1)"};
    }

    static Field<T> per_entry(const Setup& setup) {
        Field<T> labels = setup.field<T>("labels");
        for (const T given : labels.values())
            if (std::abs(given) != 1)
                throw Error("labels holds " + detail::text(given) + ", and each must be -1 or 1");
        return labels;
    }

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

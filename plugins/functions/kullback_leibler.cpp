#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// Each prox is the positive root of a quadratic. The conjugate is −b·log(1 − y).
template <Real T>
struct KullbackLeibler {
    static Declaration declaration() {
        return {.name = "kullback-leibler",
                .summary = "Σ uᵢ − bᵢ + bᵢ·log(bᵢ/uᵢ) on u ≥ 0, the fit to Poisson counts b",
                .parameters = {Parameter::array("counts", "The counts b; they need not be whole.")
                                   .at_least(0)},
                .details =
                    "Where a count is 0, the summand is uᵢ. A known background r is center=−r.",
                .example = "kullback-leibler(counts=3)"};
    }
    static Field<T> per_entry(const Setup& setup) { return setup.field<T>("counts"); }

    /// Where a count is 0 the minimiser is often 0, which rounding may take just below it.
    T value(T u) const {
        if (b == 0 || u <= 0)
            return u + zero_if<T>(b == 0 && u >= -rounding_slack<T>);
        return T(double{u} - b + b * std::log(double{b} / u));
    }
    T prox(T v, T step) const { return positive_root(v - step, step * b); }

    /// A prox within rounding of 1 comes out as 1, so that point stays finite.
    T conjugate_value(T y) const {
        const T gap = std::max(1 - y, std::numeric_limits<T>::epsilon() / 4);
        return zero_if<T>(y <= 1 + rounding_slack<T>) - b * std::log(gap);
    }
    T prox_conjugate(T v, T step) const { return 1 - positive_root(1 - v, step * b); }

    /// Of z² − az − c = 0, without cancellation.
    static T positive_root(T a, T c) {
        const T larger = (std::abs(a) + std::sqrt(a * a + 4 * c)) / 2;
        return a < 0 ? c / larger : larger;
    }

    T b;
};

PROXKIT_ELEMENTWISE(KullbackLeibler);

} // namespace
} // namespace proxkit

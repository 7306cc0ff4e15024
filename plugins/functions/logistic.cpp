#include "support/arguments/labels.hpp"

#include <proxkit/elementwise.hpp>

namespace proxkit {
namespace {

/// With z = label·u, the slope is −label·s(−z), for the sigmoid s. The conjugate is the negative
/// entropy p·log p + (1 − p)·log(1 − p) of p = −label·y in [0, 1].
template <Real T>
struct Logistic {
    static Declaration declaration() {
        return {.name = "logistic",
                .summary = "Σ log(1 + exp(−labelsᵢ·uᵢ)), the loss of logistic regression",
                .parameters = {support::labels_parameter()},
                .example = "logistic(labels=-1)"};
    }
    static Field<T> per_entry(const Setup& setup) { return support::labels_in<T>(setup); }
    FunctionTraits traits() const { return {.conjugate_strong_convexity = 4, .lipschitz = 0.25}; }

    T value(T u) const { return std::max(-label * u, T(0)) + std::log1p(std::exp(-std::abs(u))); }
    T gradient(T u) const { return -label * T(sigmoid(-label * u)); }
    T prox(T v, T step) const { return label * T(root(label * v, step)); }

    T conjugate_value(T y) const {
        const auto part = [](T p) { return p > 0 ? p * std::log(p) : T(0); };
        const T p = -label * y;
        return part(p) + part(1 - p) + zero_if<T>(p >= 0 && p <= 1 + rounding_slack<T>);
    }
    /// The slope at prox_{h/step}(v/step), which no difference spoils.
    T prox_conjugate(T v, T step) const {
        return -label * T(sigmoid(-root(double{label * v} / step, 1 / double{step})));
    }

    static double sigmoid(double z) { return 1 / (1 + std::exp(-z)); }

    /// Of z − t·s(−z) = v. That is odd about (0, −t/2), so only z ≥ 0 is needed. There it is
    /// concave, and Newton's steps from the left rise to the root.
    static double root(double v, double t) {
        const bool is_mirrored = v < -t / 2;
        v = is_mirrored ? -v - t : v;
        // At the root, z + log(z − v) > log(t/2), which gives a start within a few steps of it.
        const double far = std::log(t / 2);
        double z = std::max({0.0, v, far > v + 1 ? far - std::log(far - v) : 0});
        for (int round = 0; round < 50; ++round) {
            const double s = sigmoid(-z), rise = (v + t * s - z) / (1 + t * s * (1 - s));
            z += rise;
            if (!(rise > 1e-9 * std::min(z, 1.0)))
                break;
        }
        return is_mirrored ? -z : z;
    }

    T label;
};

PROXKIT_ELEMENTWISE(Logistic);

} // namespace
} // namespace proxkit

#include "inertia.hpp"

namespace proxkit {
namespace {

/// iLADMD-vxy, with ŵ = w + α(w − w⁻) and ∇Q(y, v, x) = A(τ(v + Aᵀy) − x):
///
///     v⁺ = prox_{f*/τ}(x̂/τ − Aᵀŷ)
///     x⁺ = x̂ − τ(v⁺ + Aᵀŷ)
///     y⁺ = prox_{σg*}(ŷ − σ∇Q(ŷ, v⁺, x⁺))
class IladmdVxy final : public InertialScheme {
public:
    static Declaration declaration() {
        return {"iladmd-vxy", "Inertial LADMD-vxy; the sequence of icp-xxy.", {alpha_parameter()}};
    }

    explicit IladmdVxy(const Setup& setup) : InertialScheme(setup) {}

    Step step() override {
        const Iterate hat = extrapolate();
        const Vector At_y = At(hat.y);
        const Vector v = prox_f_conjugate(1 / tau, hat.x / tau - At_y);
        x = hat.x - tau * (v + At_y);
        y = prox_g_conjugate(sigma, hat.y - sigma * A(tau * (v + At_y) - x));
        return {hat, {x, y}};
    }
};

PROXKIT_PLUGIN(IladmdVxy);

} // namespace
} // namespace proxkit

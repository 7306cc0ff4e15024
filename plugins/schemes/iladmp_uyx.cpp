#include "inertia.hpp"

namespace proxkit {
namespace {

/// iLADMP-uyx, with ŵ = w + α(w − w⁻) and ∇Q(x, u, y) = Aᵀ(y − σ(u − Ax)):
///
///     u⁺ = prox_{g/σ}(ŷ/σ + Ax̂)
///     y⁺ = ŷ − σ(u⁺ − Ax̂)
///     x⁺ = prox_{τf}(x̂ − τ∇Q(x̂, u⁺, y⁺))
class IladmpUyx final : public InertialScheme {
public:
    static Declaration declaration() {
        return {"iladmp-uyx", "Inertial LADMP-uyx; the sequence of icp-yyx.", {alpha_parameter()}};
    }

    explicit IladmpUyx(const Setup& setup) : InertialScheme(setup) {}

    Step step() override {
        const Iterate hat = extrapolate();
        const Vector Ax = A(hat.x);
        const Vector u = prox_g(1 / sigma, hat.y / sigma + Ax);
        y = hat.y - sigma * (u - Ax);
        x = prox_f(tau, hat.x - tau * At(y - sigma * (u - Ax)));
        return {hat, {x, y}};
    }
};

PROXKIT_PLUGIN(IladmpUyx);

} // namespace
} // namespace proxkit

#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// LADMP-uyx, where ∇Q(x, u, y) = Aᵀ(y − σ(u − Ax)):
///
///     u⁺ = prox_{g/σ}(y/σ + Ax)
///     y⁺ = y − σ(u⁺ − Ax)
///     x⁺ = prox_{τf}(x − τ∇Q(x, u⁺, y⁺))
class LadmpUyx final : public Scheme {
public:
    static Declaration declaration() {
        return {"ladmp-uyx",
                "Linearised ADM on the primal problem, LADMP-uyx; the sequence of cp-yyx."};
    }

    explicit LadmpUyx(const Setup& setup) : Scheme(setup) {}

    Step step() override {
        const Iterate from{x, y};
        const Vector Ax = A(x);
        const Vector u = prox_g(1 / sigma, y / sigma + Ax);
        y = y - sigma * (u - Ax);
        x = prox_f(tau, x - tau * At(y - sigma * (u - Ax)));
        return {from, {x, y}};
    }
};

PROXKIT_PLUGIN(LadmpUyx);

} // namespace
} // namespace proxkit

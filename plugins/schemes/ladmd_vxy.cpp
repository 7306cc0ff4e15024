#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// LADMD-vxy, where ∇Q(y, v, x) = A(τ(v + Aᵀy) − x):
///
///     v⁺ = prox_{f*/τ}(x/τ − Aᵀy)
///     x⁺ = x − τ(v⁺ + Aᵀy)
///     y⁺ = prox_{σg*}(y − σ∇Q(y, v⁺, x⁺))
class LadmdVxy final : public Scheme {
public:
    static Declaration declaration() {
        return {"ladmd-vxy",
                "Linearised ADM on the dual problem, LADMD-vxy; the sequence of cp-xxy."};
    }

    explicit LadmdVxy(const Setup& setup) : Scheme(setup) {}

    Step step() override {
        const Iterate from{x, y};
        const Vector At_y = At(y);
        const Vector v = prox_f_conjugate(1 / tau, x / tau - At_y);
        x = x - tau * (v + At_y);
        y = prox_g_conjugate(sigma, y - sigma * A(tau * (v + At_y) - x));
        return {from, {x, y}};
    }
};

PROXKIT_PLUGIN(LadmdVxy);

} // namespace
} // namespace proxkit

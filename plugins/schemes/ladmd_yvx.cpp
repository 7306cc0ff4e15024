#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// LADMD-yvx, from v⁰ = −Aᵀy⁰, where ∇Q(y, v, x) = A(τ(v + Aᵀy) − x):
///
///     y⁺ = prox_{σg*}(y − σ∇Q(y, v, x))
///     v⁺ = prox_{f*/τ}(x/τ − Aᵀy⁺)
///     x⁺ = x − τ(v⁺ + Aᵀy⁺)
class LadmdYvx final : public Scheme {
public:
    static Declaration declaration() {
        return {"ladmd-yvx",
                "Linearised ADM on the dual problem, LADMD-yvx; the sequence of cp-yxx."};
    }

    explicit LadmdYvx(const Setup& setup) : Scheme(setup) {
        remember("v", v_);
        remember("At-y", At_y_);
    }

    Step step() override {
        const Iterate from{x, y};
        y = prox_g_conjugate(sigma, y - sigma * A(tau * (v_ + At_y_) - x));
        At_y_ = At(y);
        v_ = prox_f_conjugate(1 / tau, x / tau - At_y_);
        x = x - tau * (v_ + At_y_);
        return {from, {x, y}};
    }

private:
    Vector At_y_ = At(y);
    Vector v_ = -At_y_;
};

PROXKIT_PLUGIN(LadmdYvx);

} // namespace
} // namespace proxkit

#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// LADMP-xuy, from u⁰ = Ax⁰, where ∇Q(x, u, y) = Aᵀ(y − σ(u − Ax)):
///
///     x⁺ = prox_{τf}(x − τ∇Q(x, u, y))
///     u⁺ = prox_{g/σ}(y/σ + Ax⁺)
///     y⁺ = y − σ(u⁺ − Ax⁺)
class LadmpXuy final : public Scheme {
public:
    static Declaration declaration() {
        return {"ladmp-xuy",
                "Linearised ADM on the primal problem, LADMP-xuy; the sequence of cp-xyy."};
    }

    explicit LadmpXuy(const Setup& setup) : Scheme(setup) {
        remember("u", u_);
        remember("Ax", Ax_);
    }

    Step step() override {
        const Iterate from{x, y};
        x = prox_f(tau, x - tau * At(y - sigma * (u_ - Ax_)));
        Ax_ = A(x);
        u_ = prox_g(1 / sigma, y / sigma + Ax_);
        y = y - sigma * (u_ - Ax_);
        return {from, {x, y}};
    }

private:
    Vector Ax_ = A(x);
    Vector u_ = Ax_;
};

PROXKIT_PLUGIN(LadmpXuy);

} // namespace
} // namespace proxkit

#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// Condat (2013) and Vũ (2013), for τ(σ‖A‖² + L/2) < 1. With h = 0 it is CP-xx̄y.
///
///     x⁺ = prox_{τf}(x − τ∇h(x) − τAᵀy),  y⁺ = prox_{σg*}(y + σA(2x⁺ − x))
class CondatVu final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "condat-vu",
                .summary = "Condat-Vũ: CP-xx̄y with a gradient step in the smooth term h.",
                .iterates = 1};
    }

    explicit CondatVu(const Setup& setup) : Scheme(setup) { leave_room_for_h(0.5); }

    [[nodiscard]] bool takes_h() const override { return true; }

    Step step() override {
        const Iterate from{x, y};
        x = descend_primal(/*from=*/x - tau * gradient_h(x), /*along=*/y);
        y = ascend_dual(/*from=*/y, /*along=*/reflect(x, from.x));
        return {from, {x, y}};
    }
};

PROXKIT_PLUGIN(CondatVu);

} // namespace
} // namespace proxkit

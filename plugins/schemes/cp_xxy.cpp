#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// CP-xx̄y:
///
///     x⁺ = prox_{τf}(x − τAᵀy),  y⁺ = prox_{σg*}(y + σA(2x⁺ − x))
class CpXxy final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "cp-xxy",
                .summary = "Chambolle-Pock, CP-xx̄y: x, extrapolate x, then y.",
                .iterates = 1};
    }

    explicit CpXxy(const Setup& setup) : Scheme(setup) {}

    Step step() override {
        const Iterate from{x, y};
        x = descend_primal(/*from=*/x, /*along=*/y);
        y = ascend_dual(/*from=*/y, /*along=*/reflect(x, from.x));
        return {from, {x, y}};
    }
};

PROXKIT_PLUGIN(CpXxy);

} // namespace
} // namespace proxkit

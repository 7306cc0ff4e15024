#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// CP-yȳx:
///
///     y⁺ = prox_{σg*}(y + σAx),  x⁺ = prox_{τf}(x − τAᵀ(2y⁺ − y))
class CpYyx final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "cp-yyx",
                .summary = "Chambolle-Pock, CP-yȳx: y, extrapolate y, then x.",
                .iterates = 1};
    }

    explicit CpYyx(const Setup& setup) : Scheme(setup) {}

    Step step() override {
        const Iterate from{x, y};
        y = ascend_dual(/*from=*/y, /*along=*/x);
        x = descend_primal(/*from=*/x, /*along=*/reflect(y, from.y));
        return {from, {x, y}};
    }
};

PROXKIT_PLUGIN(CpYyx);

} // namespace
} // namespace proxkit

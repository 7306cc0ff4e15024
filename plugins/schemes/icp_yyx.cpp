#include "inertia.hpp"

namespace proxkit {
namespace {

/// iCP-yȳx, with ŵ = w + α(w − w⁻):
///
///     y⁺ = prox_{σg*}(ŷ + σAx̂),  x⁺ = prox_{τf}(x̂ − τAᵀ(2y⁺ − ŷ))
class IcpYyx final : public InertialScheme {
public:
    static Declaration declaration() {
        return {"icp-yyx",
                "Inertial Chambolle-Pock, iCP-yȳx: the paper's main method.",
                {alpha_parameter()}};
    }

    explicit IcpYyx(const Setup& setup) : InertialScheme(setup) {}

    Step step() override {
        const Iterate hat = extrapolate();
        y = ascend_dual(/*from=*/hat.y, /*along=*/hat.x);
        x = descend_primal(/*from=*/hat.x, /*along=*/reflect(y, hat.y));
        return {hat, {x, y}};
    }
};

PROXKIT_PLUGIN(IcpYyx);

} // namespace
} // namespace proxkit

#include "inertia.hpp"

namespace proxkit {
namespace {

/// iCP-xx̄y, with ŵ = w + α(w − w⁻):
///
///     x⁺ = prox_{τf}(x̂ − τAᵀŷ),  y⁺ = prox_{σg*}(ŷ + σA(2x⁺ − x̂))
class IcpXxy final : public InertialScheme {
public:
    static Declaration declaration() {
        return {"icp-xxy", "Inertial Chambolle-Pock, iCP-xx̄y.", {alpha_parameter()}};
    }

    explicit IcpXxy(const Setup& setup) : InertialScheme(setup) {}

    Step step() override {
        const Iterate hat = extrapolate();
        x = descend_primal(/*from=*/hat.x, /*along=*/hat.y);
        y = ascend_dual(/*from=*/hat.y, /*along=*/reflect(x, hat.x));
        return {hat, {x, y}};
    }
};

PROXKIT_PLUGIN(IcpXxy);

} // namespace
} // namespace proxkit

#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// CP-xyȳ, from ȳ⁰ = y⁰:
///
///     x⁺ = prox_{τf}(x − τAᵀȳ),  y⁺ = prox_{σg*}(y + σAx⁺),  ȳ⁺ = 2y⁺ − y
class CpXyy final : public Scheme {
public:
    static Declaration declaration() {
        return {"cp-xyy", "Chambolle-Pock, CP-xyȳ: x, then y, then extrapolate y."};
    }

    explicit CpXyy(const Setup& setup) : Scheme(setup) { remember("y-bar", y_bar_); }

    Step step() override {
        const Iterate from{x, y};
        x = descend_primal(/*from=*/x, /*along=*/y_bar_);
        y = ascend_dual(/*from=*/y, /*along=*/x);
        y_bar_ = reflect(y, from.y);
        return {from, {x, y}};
    }

private:
    Vector y_bar_ = y;
};

PROXKIT_PLUGIN(CpXyy);

} // namespace
} // namespace proxkit

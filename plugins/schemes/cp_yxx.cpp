#include <proxkit/plugin.hpp>

namespace proxkit {
namespace {

/// CP-yxx̄, from x̄⁰ = x⁰:
///
///     y⁺ = prox_{σg*}(y + σAx̄),  x⁺ = prox_{τf}(x − τAᵀy⁺),  x̄⁺ = 2x⁺ − x
class CpYxx final : public Scheme {
public:
    static Declaration declaration() {
        return {"cp-yxx", "Chambolle-Pock, CP-yxx̄: y, then x, then extrapolate x."};
    }

    explicit CpYxx(const Setup& setup) : Scheme(setup) { remember("x-bar", x_bar_); }

    Step step() override {
        const Iterate from{x, y};
        y = ascend_dual(/*from=*/y, /*along=*/x_bar_);
        x = descend_primal(/*from=*/x, /*along=*/y);
        x_bar_ = reflect(x, from.x);
        return {from, {x, y}};
    }

private:
    Vector x_bar_ = x;
};

PROXKIT_PLUGIN(CpYxx);

} // namespace
} // namespace proxkit

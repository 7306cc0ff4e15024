#include <proxkit/plugin.hpp>

namespace proxkit::schemes {
namespace {

/// w⁺ = w + ρ(Tw − w), where T is the map of CP-xx̄y.
class Relaxed final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "relaxed",
                .summary = "Over-relaxed cp-xxy: goes rho times as far as each step.",
                .parameters = {Parameter::number("rho", "The relaxation; 1 gives cp-xxy.")
                                   .above(0)
                                   .below(2)
                                   .by_default(1.9)},
                .example = "relaxed(rho=1.5)"};
    }

    explicit Relaxed(const Setup& setup) : Scheme(setup), rho_(setup.number("rho")) {}

    Step step() override {
        const Iterate from{x, y};
        const Vector x_next = descend_primal(x, y);
        const Vector y_next = ascend_dual(y, reflect(x_next, x));
        x = x + rho_ * (x_next - x);
        y = y + rho_ * (y_next - y);
        return {from, {x_next, y_next}};
    }

private:
    double rho_;
};

PROXKIT_PLUGIN(Relaxed);

} // namespace
} // namespace proxkit::schemes

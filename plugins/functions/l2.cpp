#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// prox_{t·h}(v) = max(0, 1 − t/‖v‖)·v. The conjugate is the indicator of the unit ball.
template <Real T>
class L2 final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "l2", .summary = "‖u‖₂, not squared", .example = "l2(weight=2)"};
    }

    explicit L2(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.conjugate_indicator = true, .has_conjugate_value = true}) {}

private:
    double do_value(Tile<const T> u) const override { return support::norm(u.plane()); }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        const double length = do_value(v);
        support::scale(length > step ? 1 - step / length : 0, v.plane(), out.plane());
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return support::zero_if_at_most<T>(do_value(y), 1);
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        support::scale(1 / std::max(do_value(v), 1.0), v.plane(), out.plane());
    }
};

PROXKIT_PLUGIN(L2);

} // namespace
} // namespace proxkit

#include "support/kernels/threshold.hpp"

namespace proxkit {
namespace {

/// The conjugate is the indicator of the unit l1 ball.
template <Real T>
class Linf final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "linf", .summary = "maxᵢ |uᵢ|", .example = "linf(weight=2)"};
    }

    explicit Linf(const Setup& setup)
        : ProxFunction<T>(setup.shape(),
                          {.conjugate_indicator = true, .has_conjugate_value = true}),
          moduli_(setup.shape()) {}

private:
    double do_value(Tile<const T> u) const override { return moduli_.of(u.plane()).largest(); }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        moduli_.clip(step, v.plane(), out.plane());
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return support::zero_if_at_most<T>(moduli_.of(y.plane()).sum(), 1);
    }

    void do_prox_conjugate(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        moduli_.project(1, v.plane(), out.plane());
    }

    support::Moduli<T> moduli_;
};

PROXKIT_PLUGIN(Linf);

} // namespace
} // namespace proxkit

#include "support/kernels/threshold.hpp"

namespace proxkit {
namespace {

/// The conjugate is radius·maxᵢ |yᵢ|.
template <Real T>
class L1Ball final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "l1-ball",
                .summary = "The constraint Σ |uᵢ| ≤ radius",
                .parameters =
                    {Parameter::number("radius", "The greatest sum.").at_least(0).by_default(1)},
                .example = "l1-ball(radius=2)"};
    }

    explicit L1Ball(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          radius_(setup.number("radius")), moduli_(setup.shape()) {}

private:
    double do_value(Tile<const T> u) const override {
        return support::zero_if_at_most<T>(moduli_.of(u.plane()).sum(), radius_);
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        moduli_.project(radius_, v.plane(), out.plane());
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return radius_ * moduli_.of(y.plane()).largest();
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        moduli_.clip(step * radius_, v.plane(), out.plane());
    }

    double radius_;
    support::Moduli<T> moduli_;
};

PROXKIT_PLUGIN(L1Ball);

} // namespace
} // namespace proxkit

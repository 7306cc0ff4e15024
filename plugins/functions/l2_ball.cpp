#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// The conjugate is radius·‖y‖.
template <Real T>
class L2Ball final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "l2-ball",
                .summary = "The constraint ‖u‖₂ ≤ radius",
                .parameters =
                    {Parameter::number("radius", "The greatest length.").at_least(0).by_default(1)},
                .example = "l2-ball(radius=2, center=1)"};
    }

    explicit L2Ball(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          radius_(setup.number("radius")) {}

    [[nodiscard]] std::optional<EuclideanBall> as_ball() const override { return {{radius_}}; }

private:
    double do_value(Tile<const T> u) const override {
        return support::zero_if_at_most<T>(support::norm(u.plane()), radius_);
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        support::scale(share_within(radius_, v), v.plane(), out.plane());
    }

    double do_conjugate_value(Tile<const T> y) const override {
        return radius_ * support::norm(y.plane());
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        support::scale(1 - share_within(step * radius_, v), v.plane(), out.plane());
    }

    static double share_within(double radius, Tile<const T> v) {
        const double length = support::norm(v.plane());
        return length > radius ? radius / length : 1;
    }

    double radius_;
};

PROXKIT_PLUGIN(L2Ball);

} // namespace
} // namespace proxkit

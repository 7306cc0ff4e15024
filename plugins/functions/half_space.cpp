#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// The conjugate is λ·offset on the ray y = λ·normal, λ ≥ 0.
template <Real T>
class HalfSpace final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "half-space",
                .summary = "The constraint ⟨normal, u⟩ ≤ offset",
                .parameters =
                    {Parameter::array("normal", "Points out of the set; not all 0."),
                     Parameter::number("offset", "The greatest inner product.").by_default(0)},
                .details = "For complex data the inner product is the real part of the usual one.",
                .example = "half-space(normal=1, offset=-2)"};
    }

    explicit HalfSpace(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          normal_(setup.shape().size()) {
        const Field<T> given = setup.point<T>("normal");
        for (std::size_t i = 0; i < normal_.size(); ++i)
            normal_[i] = given[i];
        const double length = support::norm<T>(normal_);
        if (length == 0)
            throw Error("normal is all 0, and must have a direction");
        support::scale<T>(1 / length, normal_, normal_);
        offset_ = setup.number("offset") / length;
    }

private:
    [[nodiscard]] double height(Tile<const T> u) const {
        return support::dot<T>(normal_, u.plane());
    }

    double do_value(Tile<const T> u) const override {
        return zero_if(height(u) - offset_ <= rounding_slack<T> * support::norm(u.plane()));
    }

    /// It goes a few roundings too far, so that a distant point lands inside.
    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        constexpr double overshoot = 1 + 8 * double{std::numeric_limits<T>::epsilon()};
        const T move = T(overshoot * std::max(height(v) - offset_, 0.0));
        support::for_each_index(v.width, [=, normal = normal_.data()](std::size_t i) {
            out.data[i] = v.data[i] - move * normal[i];
        });
    }

    double do_conjugate_value(Tile<const T> y) const override {
        const double along = std::max(height(y), 0.0);
        const double across = std::sqrt(support::sum_over(y.width, [&](std::size_t i) {
            const double gap = y.data[i] - along * normal_[i];
            return gap * gap;
        }));
        return along * offset_ + zero_if(across <= rounding_slack<T> * along);
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        support::scale<T>(std::max(height(v) - step * offset_, 0.0), normal_, out.plane());
    }

    std::vector<T> normal_; ///< Of length 1, with the offset scaled to match.
    double offset_ = 0;
};

PROXKIT_PLUGIN(HalfSpace);

} // namespace
} // namespace proxkit

#include <proxkit/plugin.hpp>
#include <proxkit/steps.hpp>

namespace proxkit::schemes {
namespace {

/// The classical alternating direction method for min f(x) + g(u) subject to Ax = u:
///
///     x⁺ = argmin f(x) + σ/2·‖Ax − u + y/σ‖²
///     u⁺ = prox_{g/σ}(Ax⁺ + y/σ)
///     y⁺ = y + σ(Ax⁺ − u⁺)
///
/// The first line has no closed form, so an inner iteration solves it.
class Adm final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "adm",
                .summary = "The classical ADM, unlinearised: an inner solver finds each x.",
                .parameters = {Parameter::number("inner-tol",
                                                 "The inner solver's last step over its first.")
                                   .above(0)
                                   .below(1)
                                   .by_default(0.01),
                               Parameter::integer("inner-iter", "The most inner steps for one x.")
                                   .at_least(1)
                                   .by_default(200)},
                .details = "sigma is the penalty, and any value converges; tau plays no part. Each "
                           "inner step costs as much as a whole step of a linearised scheme.",
                .example = "adm(inner-tol=0.001)"};
    }

    explicit Adm(const Setup& setup)
        : Scheme(setup), u_(A(x)), inner_tol_(setup.number("inner-tol")),
          inner_iter_(setup.integer("inner-iter")) {
        remember("u", u_);
        tau = step_product / (sigma * (norm() > 0 ? norm() * norm() : 1));
    }

    Step step() override {
        const Iterate from{x, y};
        x = fit(u_ - y / sigma);
        const Vector image = A(x);
        u_ = prox_g(1 / sigma, image + y / sigma);
        y = y + sigma * (image - u_);
        return {from, {x, y}};
    }

private:
    /// argmin f + σ/2·‖A· − target‖², by accelerated proximal gradient steps from x.
    [[nodiscard]] Vector fit(const Vector& target) const {
        Vector point = x, ahead = x;
        double first_stride = 0;
        for (std::size_t k = 0; k < inner_iter_; ++k) {
            const Vector next = descend_primal(ahead, sigma * (A(ahead) - target));
            const Sum stride = squared_distance(next, ahead);
            const double momentum = static_cast<double>(k) / static_cast<double>(k + 3);
            ahead = next + momentum * (next - point);
            point = next;
            if (k == 0)
                first_stride = stride.value();
            if (!(stride.value() > inner_tol_ * inner_tol_ * first_stride))
                break;
        }
        return point;
    }

    Vector u_;
    double inner_tol_;
    std::size_t inner_iter_;
};

PROXKIT_PLUGIN(Adm);

} // namespace
} // namespace proxkit::schemes

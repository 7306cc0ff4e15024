#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::schemes {
namespace {

/// Chambolle and Pock's accelerated form. The step of the strongly convex side shrinks by
/// θ = 1/√(1 + 2γ·step), the other grows by as much, and θ is the extrapolation too. That side's
/// squared error falls as O(1/k²) for any γ up to its modulus μ; here γ = μ/2.
class Accelerated final : public Scheme {
public:
    static Declaration declaration() {
        return {.name = "accelerated",
                .summary = "Chambolle-Pock with the O(1/k²) steps; needs strong convexity.",
                .details = "Either f or the conjugate of every g must declare itself strongly "
                           "convex, as squared-l2 does. sigma and tau are the first steps.",
                .example = "accelerated"};
    }

    explicit Accelerated(const Setup& setup)
        : Scheme(setup), primal_mu_(f_traits().strong_convexity),
          dual_mu_(g_traits(0).conjugate_strong_convexity) {
        for (std::size_t i = 1; i < terms(); ++i)
            dual_mu_ = std::min(dual_mu_, g_traits(i).conjugate_strong_convexity);
        if (primal_mu_ == 0 && dual_mu_ == 0)
            throw Error("it needs a strongly convex f, or a strongly convex conjugate of every g, "
                        "and this problem declares neither. Use the scheme 'auto'.");
        if (steps_given())
            return;
        // The schedule soon forgets a first step that is too long, but never one too short.
        const double product = tau * sigma;
        tau = primal_mu_ > 0 ? 1 / primal_mu_ : product * dual_mu_;
        sigma = product / tau;
    }

    Step step() override {
        const Iterate from{x, y};
        if (primal_mu_ > 0) {
            x = descend_primal(x, y);
            const double theta = shift(tau, sigma, primal_mu_);
            y = ascend_dual(y, x + theta * (x - from.x));
        } else {
            y = ascend_dual(y, x);
            const double theta = shift(sigma, tau, dual_mu_);
            x = descend_primal(x, y + theta * (y - from.y));
        }
        return {from, {x, y}};
    }

private:
    static double shift(double& shrinking, double& growing, double mu) {
        const double theta = 1 / std::sqrt(1 + mu * shrinking);
        shrinking *= theta;
        growing /= theta;
        return theta;
    }

    double primal_mu_, dual_mu_;
};

PROXKIT_PLUGIN(Accelerated);

} // namespace
} // namespace proxkit::schemes

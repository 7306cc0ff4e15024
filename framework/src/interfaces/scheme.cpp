#include <proxkit/scheme.hpp>
#include <proxkit/steps.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit {

Scheme::Scheme(const Setup& setup) : Scheme(*setup.start_) {}

Scheme::Scheme(const detail::SchemeStart& start)
    : Splitting(start.splitting), x(start.w.x), y(start.w.y), sigma(start.sigma), tau(start.tau),
      sigma_given_(start.sigma_given), tau_given_(start.tau_given),
      unsafe_steps_(start.unsafe_steps) {
    remember("x", x);
    remember("y", y);
    remember("sigma", sigma);
    remember("tau", tau);
    for (std::size_t i = 0; i < terms() && is_of_h(terms() - 1); ++i)
        of_g_.push_back(is_of_h(i) ? 0 : 1);
}

Vector Scheme::ascend_dual(const Vector& from, const Vector& along) const {
    return ascend(from, of_g().times(sigma), along);
}

Vector Scheme::descend_primal(const Vector& from, const Vector& along) const {
    return prox_f(tau, plus_At(from, -tau, along, of_g()));
}

void Scheme::leave_room_for_h(double share) {
    if (of_g_.empty())
        return;
    const double squared_norm = std::pow(norm_without_h(*this), 2), lipschitz = lipschitz_h();
    // Near τL = 2, the stiffest direction of h swings for ever.
    if (const double load = std::max(sigma * squared_norm + share * lipschitz, lipschitz / 1.9);
        !tau_given_ && load > 0)
        tau = step_product / load;
    if (const double room = step_product / tau - share * lipschitz;
        !sigma_given_ && room > 0 && squared_norm > 0)
        sigma = room / squared_norm;

    constexpr double margin = 1.06; // Of an estimated norm, squared.
    const double load = tau * (sigma * squared_norm + share * lipschitz / margin);
    if (!unsafe_steps_ && (load >= 1 || tau * lipschitz >= 2 * margin))
        throw Error(fmt::format(
            "`tau` {:g} and `sigma` {:g} are too large, with ‖A‖² = {:.4g} and L = {:.4g} for the "
            "gradient of h; convergence needs {}. Lower one, omit both, or insist with "
            "`unsafe_steps`.",
            tau, sigma, squared_norm, lipschitz,
            share > 0 ? fmt::format("τ(σ‖A‖² + {:g}L) < 1", share) : "τσ‖A‖² < 1 and τL < 2"));
}

} // namespace proxkit

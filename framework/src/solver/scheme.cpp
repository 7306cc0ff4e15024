#include <proxkit/scheme.hpp>

namespace proxkit {

Scheme::Scheme(const Setup& setup) : Scheme(*setup.start_) {}

Scheme::Scheme(const detail::SchemeStart& start)
    : Splitting(start.splitting), x(start.w.x), y(start.w.y), sigma(start.sigma), tau(start.tau),
      steps_given_(start.steps_given) {
    remember("x", x);
    remember("y", y);
    remember("sigma", sigma);
    remember("tau", tau);
}

Vector Scheme::ascend_dual(const Vector& from, const Vector& along) const {
    return prox_g_conjugate(sigma, plus_A(from, sigma, along));
}

Vector Scheme::descend_primal(const Vector& from, const Vector& along) const {
    return prox_f(tau, plus_At(from, -tau, along));
}

} // namespace proxkit

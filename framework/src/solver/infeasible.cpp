#include "infeasible.hpp"

#include <cmath>

namespace proxkit::detail {

bool proves_infeasible(const Splitting& splitting, const Vector& x, const Vector& u,
                       const Vector& drift, double slack) {
    const auto length = [](const Vector& v) { return std::sqrt(squared_norm(v).value()); };
    const Vector miss = splitting.A(x) - u;
    const double drift_length = length(drift);
    if (!(dot(drift, miss).value() > 0.01 * drift_length * length(miss)))
        return false;

    // A prox with no step projects onto the domain, which undoes just a push along a normal. The
    // push is as long as the points, so that their rounding does not count.
    constexpr double no_step = 0x1p-60;
    const double norm = splitting.norm() > 0 ? splitting.norm() : 1;
    const double push = length(miss) + length(u) + norm * length(x);
    const Vector normal = (push / drift_length) * drift;
    const Vector u_back = splitting.prox_g(no_step, u + normal);
    const Vector x_back = splitting.prox_f(no_step, x - splitting.At(normal) / (norm * norm));

    // In units of x, since the terms' own may differ.
    const Sum u_error = squared_distance(u_back, u), pushed = squared_norm(normal);
    double error = norm * norm * length(x_back - x), scale = 0;
    for (std::size_t i = 0; i < splitting.terms(); ++i) {
        const double weight = splitting.norm(i) > 0 ? splitting.norm(i) : norm;
        error += weight * std::sqrt(u_error.of_term(i));
        scale += weight * std::sqrt(pushed.of_term(i));
    }
    return error <= slack * scale;
}

} // namespace proxkit::detail

#include "settling.hpp"

#include "control/pairs.hpp"
#include "engine/ascent.hpp"
#include "point.hpp"

#include <proxkit/steps.hpp>

namespace proxkit::detail {

std::optional<Vector> Settling::next() {
    using namespace verdict;
    auto& [x, y] = w_;
    const Splitting problem(precisions_.working());
    if (!pairs_pay(precisions_.working()) || ++rounds_ > settlings)
        return {};
    const double natural = length(problem.A(x)) / (std::pow(problem.norm(), 2) * length(y));
    if (!std::isnormal(natural))
        return {};

    const double count = std::ceil(share_for_settling * steps_);
    for (int k = 1; k <= count; ++k) {
        const double tau = natural * first_boldness * std::pow(bolder, rounds_ - 1 + k / count),
                     sigma = step_product / (tau * std::pow(problem.norm(), 2)),
                     rho = k < count ? settling_relaxation : 1;
        {
            const Vector x_next = problem.prox_f(tau, problem.plus_At(x, -tau, y));
            y = blend(1 - rho, y, rho, ascend_twice(problem, tau, sigma, y, reflect(x_next, x)));
            x = x + rho * (x_next - x);
        }
        precisions_.working().advance();
    }
    return precisions_.precisely(y);
}

} // namespace proxkit::detail

#include "evidence.hpp"
#include "tie.hpp"

namespace proxkit::detail {

bool is_exact_fit(const Point& point, double epsilon, double steps) {
    const Projection minimise = [&](const Vector& v) {
        return point.prox(verdict::endless_step * verdict::endless_step, v);
    };
    const Vector image = point.A(point.x), target = minimise(image), miss = image - target;
    const double noise = rounding::piled * epsilon;
    if (!is_rounding(point, point.x, miss, noise) ||
        !(length(point.x - minimise(point.x)) <= noise * length(point.x)))
        return false;
    // An x that has grown along a slow direction can drown any misfit in its own rounding. So data
    // must be met to a fair share of their own digits.
    const Sum own = point.g_value(image), least = point.g_value(target),
              fair = point.g_value((1 + rounding::share_of_data * std::sqrt(epsilon)) * target);
    for (std::size_t i = 0; i < point.terms(); ++i)
        if (fair.of_term(i) > least.of_term(i) && own.of_term(i) > fair.of_term(i))
            return false;
    // Rounding may also hide that there is no such x.
    return tied_within(point, point.x, minimise, steps).has_value();
}

} // namespace proxkit::detail

#include "evidence.hpp"
#include "tie.hpp"

namespace proxkit::detail {
namespace {

/// Seen from this far away, a set is its recession cone, and a function its slope at infinity.
constexpr double far = 0x1p300;

/// Whether holds(ray) for a tied pair near the unit vector along `drift`, inside these cones.
template <class Test>
bool has_ray(const Point& point, const Vector& drift, const Projection& cone, double steps,
             const Test& holds) {
    const double size = length(drift);
    if (!std::isnormal(size))
        return false;
    const Vector in = cone(drift / size), image = tied_to(point, in), out = cone(image);
    // Only a direction that would serve, were it tied, is worth the work of tying it.
    if (!is_small(point.engine) &&
        !(is_rounding(point, in, image - out, verdict::near_ray) && holds(Tied{in, out})))
        return false;
    const auto ray = tied_within(point, in, cone, steps);
    return ray && length(ray->in) > verdict::least_ray && holds(*ray);
}

/// sup ⟨d, ·⟩ over the domain, and the size of that sum. An unbounded set that is no box is
/// searched from `inside`, and only so far that rounding does not take over.
std::pair<double, double> support(const Point& point, const Vector& d, const Vector& inside) {
    const double way = 1e6 * length(inside) / length(d);
    const Vector farthest = point.prox(no_step, inside + far * d),
                 nearer = point.prox(no_step, inside + (std::isnormal(way) ? way : 1) * d);
    double sum = 0, size = 0;
    for (std::size_t i = 0; i < (point.is_dual(d) ? point.terms() : point.blocks()); ++i) {
        const Vector& top = squared_norm(farthest).of_term(i) < far ? farthest : nearer;
        sum += dot(d, top).of_term(i);
        size += std::sqrt(squared_norm(d).of_term(i) * squared_norm(top).of_term(i));
    }
    return {sum, size};
}

} // namespace

bool proves_infeasible(const Point& point, const Vector& drift, double steps) {
    const Projection bounded_ways = [&](const Vector& v) -> Vector {
        return v - point.prox(no_step, far * v) / far;
    };
    return has_ray(point, drift, bounded_ways, steps, [&](const Tied& ray) {
        const auto [of_g, g_size] = support(point, ray.in, point.A(point.x));
        const auto [of_f, f_size] = support(point, ray.out, point.x);
        return of_f + of_g < -rounding::gap * (f_size + g_size);
    });
}

bool proves_unbounded(const Point& point, const Vector& drift, double steps) {
    // A step this long flattens all that grows faster than linearly, and nothing else.
    const Projection open_ways = [&](const Vector& v) -> Vector {
        return point.prox(0x1p150, far * v) / far;
    };
    return has_ray(point, drift, open_ways, steps, [&](const Tied& ray) {
        constexpr double way = 0x1p100;
        const double f = point.f_value(way * ray.in).value() / way,
                     g = point.g_value(way * ray.out).value() / way;
        const double steepest =
            point.reach(point.y) + length(point.prox_f_conjugate(no_step, -point.At(point.y)));
        return f + g < -rounding::gap * (steepest + std::abs(f) + std::abs(g));
    });
}

} // namespace proxkit::detail

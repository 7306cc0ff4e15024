#pragma once

#include "control/constants.hpp"
#include "linalg/explicit.hpp"

#include <proxkit/scheme.hpp>

namespace proxkit::detail {

/// An iterate under examination, with the problem as its engine has it.
struct Point : Splitting {
    explicit Point(const Iterate& w)
        : Splitting(w.x.handle().engine()), engine(w.x.handle().engine()), x(w.x), y(w.y) {}

    [[nodiscard]] double objective_at(const Vector& at) const {
        const Sum f = f_value(at), g = g_value(A(at));
        return f.value() + g.value();
    }

    /// Σ‖Aᵢ‖‖vᵢ‖, a bound on ‖Aᵀv‖.
    [[nodiscard]] double reach(const Vector& v) const { return reach(squared_norm(v)); }
    [[nodiscard]] double reach(const Sum& squares) const {
        double sum = 0;
        for (std::size_t i = 0; i < terms(); ++i)
            sum += norm(i) * std::sqrt(squares.of_term(i));
        return sum;
    }

    /// Of f or g, and of its conjugate, whichever goes with the vector.
    [[nodiscard]] Vector prox(Factor step, const Vector& v) const {
        return is_dual(v) ? prox_g(step, v) : prox_f(step, v);
    }
    [[nodiscard]] Vector prox_conjugate(Factor step, const Vector& v) const {
        return is_dual(v) ? prox_g_conjugate(step, v) : prox_f_conjugate(step, v);
    }

    [[nodiscard]] bool is_dual(const Vector& v) const {
        return engine.side_of(v.handle()) == Side::dual;
    }

    Engine& engine;
    Vector x, y;
};

/// Whether each entry is a summand of its own, which makes the domains of h and h* boxes.
inline bool is_entrywise(const Space& space) {
    return space.function.separable && space.function.planes * space.function.granule == 1;
}

/// Whether even a proof that takes thousands of steps is a matter of milliseconds.
inline bool is_small(const Engine& engine) {
    return static_cast<double>(engine.reals()) <= work::small_problem;
}

inline bool has_boxes_only(const Engine& engine) {
    return std::ranges::all_of(engine.spaces(), is_entrywise);
}

/// Whether an even operator, or f as a whole, gives the objective a curvature that is cheap to
/// solve with, and so an estimate that is.
inline bool has_cheap_estimate(const Engine& engine) {
    return !engine.f_traits().separable || std::ranges::any_of(engine.maps(), [&](const Map& map) {
        return is_balanced(map.traits) && !engine.program.layout.is_pointwise(map);
    });
}

/// That must be affordable. With boxes for domains a repair is the proof, and where nothing cheaper
/// can stand in for it, it is worth any factors that can be made at all.
inline double factors_per_repair(const Engine& engine) {
    return has_boxes_only(engine) && !has_cheap_estimate(engine) ? 1 : work::factors_per_repair;
}

inline bool has_constraints(const Engine& engine) {
    return std::ranges::any_of(engine.spaces(Side::dual),
                               [](const Space& space) { return space.function.indicator; });
}

} // namespace proxkit::detail

#pragma once

#include "linalg/explicit.hpp"

#include <proxkit/scheme.hpp>

namespace proxkit::detail {

/// With this step a prox projects onto the function's domain. It needs f64.
inline constexpr double no_step = 0x1p-200;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline double length(const Vector& v) {
    return std::sqrt(squared_norm(v).value());
}

/// An iterate under examination, with the problem as its engine has it.
struct Point : Splitting {
    Point(Engine& home, Iterate w)
        : Splitting(home), engine(home), x(std::move(w.x)), y(std::move(w.y)) {}

    [[nodiscard]] double objective_at(const Vector& at) const {
        const Sum f = f_value(at), g = g_value(A(at));
        return f.value() + g.value();
    }

    /// Σ‖Aᵢ‖‖vᵢ‖, a bound on ‖Aᵀv‖.
    [[nodiscard]] double reach(const Vector& v) const {
        const Sum squares = squared_norm(v);
        double sum = 0;
        for (std::size_t i = 0; i < terms(); ++i)
            sum += norm(i) * std::sqrt(squares.of_term(i));
        return sum;
    }

    /// Of f or g, and of its conjugate, whichever goes with the vector.
    [[nodiscard]] Vector prox(double step, const Vector& v) const {
        return is_dual(v) ? prox_g(step, v) : prox_f(step, v);
    }
    [[nodiscard]] Vector prox_conjugate(double step, const Vector& v) const {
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

inline bool is_balanced(const Engine& engine) {
    return std::ranges::all_of(engine.maps(),
                               [](const Map& map) { return is_balanced(map.traits); });
}

inline bool has_constraints(const Engine& engine) {
    return std::ranges::any_of(engine.spaces(Side::dual),
                               [](const Space& space) { return space.function.indicator; });
}

} // namespace proxkit::detail

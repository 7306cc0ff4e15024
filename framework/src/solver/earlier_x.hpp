#pragma once

#include "certify/point.hpp"
#include "control/iteration.hpp"

namespace proxkit::detail {

/// The x of an earlier check. The way from there tells how fast x still moves, and a run that
/// reaches a limit in a worse state than it began gives it in place of its last.
class EarlierX {
public:
    /// Unless it `falls_back`, every check counts. Else none that is worse than the start does.
    EarlierX(const Vector& start, bool falls_back) : x_(start), falls_back_(falls_back) {
        if (falls_back)
            objective_ =
                (start_ = standing(start, Point({start, {}}).objective_at(start))).objective;
    }

    [[nodiscard]] const Vector& x() const { return x_; }
    [[nodiscard]] double iteration() const { return iteration_; }

    void note(const Vector& x, double iteration, double objective) {
        if (is_worse_than_start(x, objective))
            return;
        x_ = x;
        iteration_ = iteration;
        objective_ = objective;
    }

    /// Changes a result that is worse than the start, and returns whether it did.
    bool replaces(Vector& x, double& objective) const {
        if (!is_worse_than_start(x, objective))
            return false;
        x = x_;
        objective = objective_;
        return true;
    }

    [[nodiscard]] Members state() {
        return {{"last-x", &x_},
                {"last-check", &iteration_},
                {"last-objective", &objective_},
                {"start-objective", &start_.objective},
                {"start-violation", &start_.violation}};
    }

private:
    struct Standing {
        double objective = infinity, violation = 0;
    };

    [[nodiscard]] bool is_worse_than_start(const Vector& x, double objective) const {
        return falls_back_ && !(objective <= start_.objective) &&
               !(standing(x, objective).violation < start_.violation);
    }

    static Standing standing(const Vector& x, double objective) {
        const Point point({x, {}});
        if (!has_constraints(point.engine))
            return {objective, 0};
        const Vector image = point.A(x);
        const Sum misses = squared_distance(image, point.prox_g(1, image));
        double violation = 0;
        for (std::size_t i = 0; i < point.terms(); ++i)
            violation += point.g_traits(i).indicator ? misses.of_term(i) : 0;
        return {objective, violation};
    }

    Vector x_;
    bool falls_back_;
    double iteration_ = 0, objective_ = infinity;
    Standing start_;
};

} // namespace proxkit::detail

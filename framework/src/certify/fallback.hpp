#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// Keeps the best x that was checked, for a run that reaches a limit in a worse state than it
/// began.
class Fallback {
public:
    Fallback(Engine& engine, const Vector& start) : engine_(engine), x_(start) {
        if (start.handle())
            start_ = best_ = standing(start, Point(engine, {}).objective_at(start));
    }

    void note(const Vector& x, double objective) {
        if (const Standing now = standing(x, objective);
            !now.is_worse_than(best_) || !x_.handle()) {
            x_ = x;
            best_ = now;
        }
    }

    /// Changes a result that is worse than the start, and returns whether it did.
    bool replaces(Vector& x, double& objective) const {
        if (!x_.handle())
            return false;
        const Standing last = standing(x, objective);
        if (!last.is_worse_than(start_))
            return false;
        // The start may lie outside the set of f, where a low objective is no merit.
        const Vector kept = within_f(x_);
        const double its_objective = Point(engine_, {}).objective_at(kept);
        if (!last.is_worse_than(standing(kept, its_objective)))
            return false;
        x = kept;
        objective = its_objective;
        return true;
    }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"best-x", &x_},
                {"best-objective", &best_.objective},
                {"best-violation", &best_.violation},
                {"start-objective", &start_.objective},
                {"start-violation", &start_.violation}};
    }

private:
    struct Standing {
        double objective, violation;

        [[nodiscard]] bool is_worse_than(const Standing& other) const {
            return !(objective <= other.objective) && !(violation < other.violation);
        }
    };

    [[nodiscard]] Vector within_f(const Vector& x) const {
        const Splitting splitting(engine_);
        std::vector<double> steps(splitting.blocks());
        for (std::size_t b = 0; b < steps.size(); ++b)
            steps[b] = splitting.f_traits(b).indicator ? 1 : 0;
        return std::ranges::max(steps) > 0 ? splitting.prox_f(Factor(steps), x) : x;
    }

    [[nodiscard]] Standing standing(const Vector& x, double objective) const {
        if (!has_constraints(engine_))
            return {objective, 0};
        const Splitting splitting(engine_);
        const Vector image = splitting.A(x);
        const Sum misses = squared_distance(image, splitting.prox_g(1, image));
        double violation = 0;
        for (std::size_t i = 0; i < splitting.terms(); ++i)
            violation += splitting.g_traits(i).indicator ? misses.of_term(i) : 0;
        return {objective, violation};
    }

    Engine& engine_;
    Vector x_;
    Standing start_{}, best_{};
};

} // namespace proxkit::detail

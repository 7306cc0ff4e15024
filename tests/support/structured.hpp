#pragma once

#include "structured_families.hpp"

namespace proxkit::testing::structured {

/// A problem of more than 32,768 unknowns, built from a seed around its own optimality conditions.
class LargeProblem {
public:
    explicit LargeProblem(std::uint64_t seed) : planter_(seed) {
        using Family = std::pair<const char*, void (Planter::*)()>;
        constexpr std::array families{Family{"denoising", &Planter::denoising},
                                      Family{"gaps", &Planter::gaps},
                                      Family{"uneven-gains", &Planter::uneven_gains},
                                      Family{"slopes", &Planter::slopes},
                                      Family{"deblurring", &Planter::deblurring},
                                      Family{"sensing", &Planter::sensing},
                                      Family{"sources", &Planter::sources},
                                      Family{"exact-fit", &Planter::exact_fit}};
        const auto& [name, plant] = families.at(seed % families.size());
        family = name;
        (planter_.*plant)();
        if (planter_.one_in(3))
            change_units();
        compose();
        optimum = objective(planter_.x);
    }

    std::string family, description;
    Problem problem;
    Array x_star, y_star;
    double optimum = 0;

    [[nodiscard]] double objective(const Field& x) const {
        return sum([&](const PlantedTerm& term) { return term.value(x); });
    }

    /// Of the worst row of any constraint, over that row's size.
    [[nodiscard]] double violation(const Field& x) const {
        Number worst = 0;
        for (const PlantedTerm& term : planter_.terms)
            worst = std::max(worst, term.violation(x));
        return static_cast<double>(worst);
    }

    /// The objective of an exact fit whose residuals are all `share` of their rows' sizes.
    [[nodiscard]] double objective_at_share(double share) const {
        return sum([&](const PlantedTerm& term) { return term.value_at_share(planter_.x, share); });
    }

    /// The duality gap of the planted pair: the most that rounding the data moved the optimum by.
    [[nodiscard]] double planted_gap() const {
        return sum([&](const PlantedTerm& term) { return term.fenchel_gap(planter_.x); });
    }

    /// ‖Σ Aᵢᵀyᵢ‖∞ over the largest y, which that gap takes for 0.
    [[nodiscard]] double planted_imbalance() const {
        const double size = sum([](const PlantedTerm& term) { return largest(term.y); });
        return size > 0 ? static_cast<double>(largest(planter_.imbalance())) / size : 0;
    }

private:
    [[nodiscard]] double sum(const std::function<Number(const PlantedTerm&)>& part) const {
        Number total = 0;
        for (const PlantedTerm& term : planter_.terms)
            total += part(term);
        return static_cast<double>(total);
    }

    void change_units() {
        const Number unit = planter_.power("unit", -20, 20);
        const Number price = planter_.power("price", -20, 20);
        planter_.x = unit * planter_.x;
        for (PlantedTerm& term : planter_.terms)
            term.change_units(unit, price);
    }

    /// A term that has a prox of x itself is usually f, and all others are a g.
    void compose() {
        const Shape& shape = planter_.grid.shape;
        problem.shape = shape;
        description = shape.text();
        Values y;
        for (const PlantedTerm& term : planter_.terms) {
            const Spec function = term.function();
            const bool is_direct = term.a.name == "identity";
            const bool is_affine = term.loss == Loss::equality && term.a.name.starts_with("select");
            const bool is_f =
                problem.f.name == "zero" && (is_direct || is_affine) && !planter_.one_in(3);
            description +=
                fmt::format(", {}{}({})", is_f ? "f = " : "", function.name, term.a.name);
            if (!is_f) {
                problem.terms.push_back({function, term.a.spec});
                y.insert(y.end(), term.y.begin(), term.y.end());
            } else if (is_direct) {
                problem.f = function;
            } else {
                problem.f = {"affine",
                             {{"A", term.a.spec}, {"b", array_of(term.a.range, term.center)}}};
            }
        }
        description += planter_.traits;
        x_star = array_of(shape, planter_.x);
        y_star = problem.terms.size() > 1 ? Array(y) : Array(last_range(), y);
    }

    [[nodiscard]] Shape last_range() const {
        return registry().linear_operator<double>(problem.terms.back().A, problem.shape)->range();
    }

    Planter planter_;
};

} // namespace proxkit::testing::structured

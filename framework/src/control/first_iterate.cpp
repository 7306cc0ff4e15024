#include "first_iterate.hpp"

#include "constants.hpp"

#include <proxkit/splitting.hpp>

namespace proxkit::detail {

Vector levelled(Engine& engine, const Vector& x) {
    const Splitting splitting(engine);
    if (squared_norm(x).value() > 0)
        return x;
    std::vector<double> first_block(splitting.blocks()), weights;
    first_block[0] = 1;
    const Vector one = constant(engine, Side::primal, Factor(first_block)),
                 image = splitting.A(one);
    const Sum squares = squared_norm(image);
    double steepest = squared_norm(one).value();
    bool is_annulled = false;
    for (std::size_t i = 0; i < splitting.terms(); ++i) {
        const double norm = splitting.norm(i, 0);
        weights.push_back(norm > 0 ? 1 / (norm * norm) : 0);
        steepest += weights[i] * squares.of_term(i);
        is_annulled = is_annulled || (norm > 0 && squares.of_term(i) == 0);
    }
    if (!is_annulled)
        return x;

    // The derivative of half the squared distance, and its root by secants from 0.
    const auto slope = [&](double step, double level) {
        const Vector in = level * one, out = level * image;
        const Sum of_f = dot(one, in - splitting.prox_f(step, in)),
                  of_g = dot(Factor(weights) * image, out - splitting.prox_g(step, out));
        return of_f.value() + of_g.value();
    };
    const auto root = [&](double step) {
        const double at_zero = slope(step, 0);
        double level = -at_zero / steepest, factor = 0;
        for (int k = 0; k < start::secants && level != 0 && std::abs(factor - 1) > start::accuracy;
             ++k)
            level *= factor =
                std::min(std::abs(at_zero / (at_zero - slope(step, level))), start::boldest);
        return level;
    };
    // A function with no minimiser gives one that depends on the step.
    const double level = root(verdict::endless_step);
    return std::abs(root(verdict::endless_step / 4) - level) < std::abs(level) / 2
               ? Vector(level * one)
               : x;
}

Vector reweighted(Engine& engine, const Vector& x, const Vector& y) {
    const Splitting splitting(engine);
    const Vector image = splitting.A(x);
    const Sum values = splitting.g_value(image), products = dot(y, image);
    std::vector<double> factors;
    for (std::size_t i = 0; i < splitting.terms(); ++i) {
        const double factor = values.of_term(i) / products.of_term(i);
        const bool is_plausible =
            factor < start::most_reweighting && factor > 1 / start::most_reweighting;
        factors.push_back(splitting.g_traits(i).conjugate_indicator && is_plausible ? factor : 1);
    }
    return Factor(factors) * y;
}

} // namespace proxkit::detail

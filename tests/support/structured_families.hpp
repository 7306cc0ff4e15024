#pragma once

#include "structured_draws.hpp"
#include "structured_terms.hpp"

#include <fmt/format.h>

#include <deque>
#include <limits>

namespace proxkit::testing::structured {

/// Plants an optimum. Each family chooses x* and the subgradients of all terms but one. That one
/// takes the y which closes the condition Σ Aᵢᵀyᵢ = 0, and gets the data to suit it.
class Planter : public Draws {
public:
    using Draws::Draws;

    Field x = scene();
    std::deque<PlantedTerm> terms;
    std::string traits;

    /// Of the entries or of a transform's coefficients. Under a huge λ, x* is flat.
    void denoising() {
        const bool is_flat = one_in(4), is_transformed = one_in(4);
        if (is_flat)
            x.assign(grid.size, 0.5);
        shift(is_transformed ? transformed_noise_ : noise_);
        const Number lambda = noise_ * power("λ", is_flat ? 4 : -2, is_flat ? 20 : 3);
        const Field wish = is_flat ? flow_from(grid, noise(grid.size)) : noise(gradient_rows());
        if (one_in(4))
            bound(noise_, one_in(2));
        regularize(lambda, noise_ * wish, is_flat ? Loss::group_norm : any_prior());
        const Operator a = is_transformed ? any_transform() : identity(grid);
        const Loss loss = any_fit();
        add(loss, a, loss == Loss::absolute ? lambda : 1).fit_to(x, a.apply(imbalance()), noise_);
    }

    /// A hole, a channel or most entries are unknown, or only dimly seen. Those beside an edge stay
    /// known, since they carry the regularizer's pull.
    void gaps() {
        Field known =
            one_in(2) ? scattered(pick({2, 10, 100})) : Field(grid.size, 1) + -1 * patch();
        if (grid.channels > 1 && one_in(2)) {
            traits += ", a lost channel";
            known.assign(grid.size, 1);
            for (std::size_t i = 0; i < grid.size; i += grid.channels)
                known[i] = 0, x[i] = 0.75;
        }
        shift(noise_);
        const Number lambda = noise_ * power("λ", -3, 3);
        Field wish = lambda * noise(gradient_rows());
        for (std::size_t row = 0; row < wish.size(); ++row) {
            const std::size_t i = row % grid.size;
            wish[row] *= known[i] * known[grid.axes[row / grid.size].next(i)];
        }
        regularize(lambda, wish, any_prior());
        const Field y = imbalance();
        known = tabulate(grid.size, [&](auto i) { return known[i] != 0 || y[i] != 0; });
        if (one_in(3)) {
            const Number dim = power("dim", -14, -4);
            const Field gains =
                tabulate(grid.size, [&](auto i) { return std::max(known[i], dim); });
            add(any_fit(), diagonal(grid, gains)).fit_to(x, y, noise_);
        } else {
            observe(known, y, 1, noise_);
        }
    }

    /// Gains over many decades, and a regularizer that matters only where they are least.
    void uneven_gains() {
        const int digits = between(3, 14);
        traits += fmt::format(", gains to 2^-{}", digits);
        const Field d = gains(digits);
        const Number lambda = two_to(-2 * digits) * power("λ/gain²", -6, 0);
        shift(noise_ * two_to(-digits));
        regularize(lambda, lambda * noise(gradient_rows()), any_prior());
        const bool is_transformed = one_in(3);
        const Operator basis = is_transformed ? any_transform() : identity(grid);
        const Field pull = basis.apply(imbalance());
        add(is_transformed ? Loss::squares : any_fit(),
            is_transformed ? diagonal(grid, d) * basis : diagonal(grid, d))
            .fit_to(x, tabulate(grid.size, [&](auto i) { return pull[i] / d[i]; }), noise_);
    }

    /// A surface from its slopes. A few heights, often weak, are all that holds its level.
    void slopes() {
        const Number miss = one_in(4) ? power("nearly exact", -20, -10) : noise_;
        const Number weight = one_in(3) ? 1 : power("weak", -30, -7);
        shift(miss);
        const Field known = scattered(pick<std::size_t>({1, 100, 4000, 64 * grid.size}));
        observe(known, weight * miss * dipoles(known), weight, miss);
        balance_by_slopes(miss, miss, one_in(3) ? cuts() : Field(grid.size));
    }

    /// Also from a part of the entries. The regularizer has a guide, or a linear cost goes with it.
    void deblurring() {
        const Number lambda = power("λ", -18, -6);
        shift(lambda);
        const bool is_guided = one_in(2);
        if (!is_guided && one_in(3))
            bound(lambda, one_in(2));
        const std::size_t step = pick({1, 1, 2, 4});
        const Field kept =
            tabulate(grid.size, [&](auto i) { return i / grid.channels % step == 0; });
        const Operator sample = step > 1 ? selection(grid, kept) : identity(grid);
        const Loss loss = any_fit();
        add(loss, step > 1 ? sample * any_blur() : any_blur(), loss == Loss::absolute ? lambda : 1)
            .fit_to(x, sample.apply(lambda * dipoles(kept)), noise_);
        if (is_guided)
            return balance_by_slopes(lambda, noise_, Field(grid.size));
        regularize(lambda, lambda * noise(gradient_rows()), any_prior());
        balance_by_cost();
    }

    /// Some coefficients of a transform, of an x* that is sparse or has sparse slopes.
    void sensing() {
        const Operator basis = any_transform();
        const Field mean = basis.apply(Field(grid.size, 1));
        Field kept = scattered(pick({2, 3, 5})), y = noise_ * noise(grid.size);
        for (std::size_t i = 0; i < grid.size; ++i)
            if (std::abs(mean[i]) > 1e-9) // Aᵀy must add up to 0, for a flow to balance it.
                kept[i] = 1, y[i] = 0;
        const Operator sample = selection(grid, kept);
        const Loss loss = pick({Loss::equality, Loss::equality, Loss::squares});
        const bool is_sparse = one_in(2);
        if (is_sparse) {
            const Field pull = (sample * basis).adjoint(sample.apply(y));
            for (std::size_t i = 0; i < grid.size; ++i)
                x[i] = std::abs(pull[i]) < noise_ ? 0 : -std::copysign(x[i] + 0.25L, pull[i]);
        } else {
            shift(transformed_noise_);
        }
        add(loss, sample * basis).fit_to(x, sample.apply(y), noise_);
        if (!is_sparse)
            return balance_by_slopes(noise_, noise_, Field(grid.size));
        const Field pull = imbalance();
        PlantedTerm& prior = add(Loss::absolute, identity(grid), noise_);
        prior.fit_to(x, pull, noise_);
        prior.center.assign(grid.size, 0); // x* has the signs of y.
    }

    /// A membrane under loads that add up to 0 or, between bounds, an obstacle or a segmentation.
    void sources() {
        shift(noise_);
        const Loss loss = one_in(3) ? Loss::squares : any_prior();
        // A loss of linear growth only just matches the loads, so both bounds must hold x.
        if (loss != Loss::squares || one_in(2))
            bound(noise_, loss != Loss::squares);
        const Number lambda = power("λ", -6, 2);
        regularize(lambda, lambda * noise(gradient_rows()), loss);
        balance_by_cost();
    }

    /// Data without noise, so that the optimum is 0.
    void exact_fit() {
        shift(noise_);
        const int form = between(0, 3);
        const Operator a = form == 0   ? any_gradient()
                           : form == 1 ? any_blur()
                           : form == 2 ? diagonal(grid, gains(between(0, 30)))
                                       : diagonal(grid, gains(between(0, 30))) * any_transform();
        add(one_in(4) ? Loss::equality : any_fit(), a).fit_to(x, Field(a.range.size()), 0);
        if (form == 0)
            observe(scattered(64 * grid.size), Field(grid.size), power("weak", -20, 0), 0);
    }

    /// −Σ Aᵢᵀyᵢ, over the terms so far.
    [[nodiscard]] Field imbalance() const {
        Field sum(grid.size);
        for (const PlantedTerm& term : terms)
            sum = sum + term.a.adjoint(term.y);
        return -1 * sum;
    }

    /// A power of 2, which is noted among the traits.
    Number power(const char* name, int least, int most) {
        const int exponent = between(least, most);
        traits += fmt::format(", {} 2^{}", name, exponent);
        return two_to(exponent);
    }

private:
    [[nodiscard]] std::size_t gradient_rows() const { return grid.axes.size() * grid.size; }
    Loss any_fit() { return pick({Loss::squares, Loss::squares, Loss::absolute, Loss::huber}); }
    Loss any_prior() { return one_in(2) ? Loss::group_norm : any_fit(); }

    PlantedTerm& add(Loss loss, const Operator& a, Number weight = 1) {
        return terms.emplace_back(loss, a, weight);
    }

    /// May move x* far from 0: until f32 loses the `finest` residuals, but never f64.
    void shift(Number finest) {
        if (one_in(2))
            offset_ = power("offset", 3, std::max(3, 30 + std::ilogb(finest)));
        x = x + Field(grid.size, offset_);
    }

    /// Clips x* at the scene's background. The bounds push back with a y of the size `push`.
    void bound(Number push, bool is_two_sided) {
        PlantedTerm& box = add(Loss::box, identity(grid));
        if (offset_ == 0)
            x = x + Field(grid.size, -0.25);
        box.lower = offset_ == 0 ? 0 : offset_ + 0.25;
        box.upper = is_two_sided ? box.lower + 0.5 : std::numeric_limits<Number>::infinity();
        for (Number& entry : x)
            entry = std::clamp(entry, box.lower, box.upper);
        box.derive_subgradient(x, push * noise(grid.size));
    }

    PlantedTerm& add_gradient_term(Loss loss, Number weight, const Field& cut) {
        PlantedTerm& term = add(loss, any_gradient(), weight);
        for (std::size_t g = 0; g < term.groups; ++g)
            term.weights[g] *= 1 - cut[g % grid.size];
        traits += largest(cut) > 0 ? ", cut" : "";
        return term;
    }

    /// Total variation or its like, with no center.
    void regularize(Number lambda, const Field& wish, Loss loss) {
        const Field cut = one_in(5) ? cuts() : Field(grid.size);
        add_gradient_term(loss, lambda, cut).derive_subgradient(x, wish);
    }

    /// A fit to the known entries, by a mask, a selection or zero weights. y is 0 on the others.
    void observe(const Field& known, const Field& y, Number weight, Number miss) {
        const int form = between(0, 2);
        const Loss loss = form < 2 && weight == 1 && one_in(3) ? Loss::equality : any_fit();
        const Operator a = form == 0   ? diagonal(grid, known, "mask")
                           : form == 1 ? selection(grid, known)
                                       : identity(grid);
        PlantedTerm& fit =
            add(loss, a, loss == Loss::absolute && miss > 0 ? weight * miss : weight);
        if (form == 2)
            fit.weights = fit.strength * known;
        fit.fit_to(x, a.apply(y), miss);
        if (form < 2)
            return;
        const double no_data = pick({0.0, -9999.0, 1e20, -3.4e38});
        traits += fmt::format(", zero weights on {:g}", no_data);
        for (std::size_t i = 0; i < grid.size; ++i)
            fit.center[i] = known[i] != 0 ? fit.center[i] : no_data;
    }

    /// Closes the condition with a fit to measured slopes, whose y is of the size `pull`.
    void balance_by_slopes(Number pull, Number miss, const Field& cut) {
        const Field y = flow_from(grid, imbalance()) + pull * eddies(cut);
        const Loss loss = any_prior();
        const bool is_smooth = loss == Loss::squares || loss == Loss::huber;
        add_gradient_term(loss, is_smooth ? pull / miss : pull, cut).fit_to(x, y, miss);
    }

    /// Closes the condition with a linear cost. It counts from a level between any bounds, so
    /// that it does not cancel the other terms.
    void balance_by_cost() {
        const Field cost = imbalance();
        PlantedTerm& term = add(Loss::linear, identity(grid));
        term.center.assign(grid.size, offset_ + 0.375);
        term.fit_to(x, tabulate(grid.size, [&](auto i) { return static_cast<double>(cost[i]); }),
                    0);
    }

    static constexpr Number noise_ = 0x1p-5; ///< Beside a contrast of 1.
    /// A transform rounds, and at a kink that moves the optimum to first order: so less offset.
    static constexpr Number transformed_noise_ = 0x1p-15;
    Number offset_ = 0;
};

} // namespace proxkit::testing::structured

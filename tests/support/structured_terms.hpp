#pragma once

#include "structured_operators.hpp"

namespace proxkit::testing::structured {

enum class Loss { squares, absolute, group_norm, huber, equality, box, linear };

/// A term Σ weightᵢ·loss((Ax − center)ᵢ), and a subgradient y of it at the planted x*. Either the
/// center comes first and `derive_subgradient` finds y, or y does and `fit_to` finds the center.
struct PlantedTerm {
    PlantedTerm(Loss kind, Operator map, Number usual_weight = 1)
        : loss(kind), a(std::move(map)), rows(a.range.size()),
          groups(loss == Loss::group_norm ? rows / a.range[0] : rows), strength(usual_weight),
          weights(groups, strength), center(rows), y(rows) {}

    Loss loss;
    Operator a;
    std::size_t rows, groups; ///< Group g holds the rows g, g + groups, and so on.
    Number strength;
    Field weights, center, y;
    Number delta = 0x1p-5;       ///< Of huber.
    Number lower = 0, upper = 0; ///< Of box.

    [[nodiscard]] bool is_constraint() const { return loss == Loss::equality || loss == Loss::box; }
    [[nodiscard]] bool is_smooth() const { return loss == Loss::squares || loss == Loss::huber; }

    /// Where a kink leaves y free, it is taken from `wish`, as far as that stays well inside.
    void derive_subgradient(const Field& x, const Field& wish) {
        const Field r = residual(x);
        for (std::size_t g = 0; g < groups; ++g) {
            const Number size = length(r, g), w = weights[g];
            for (std::size_t i = g; i < rows; i += groups)
                y[i] = loss == Loss::squares ? w * r[i]
                       : loss == Loss::huber ? w * std::clamp(r[i], -delta, delta)
                       : loss == Loss::box ? std::abs(wish[i]) * ((r[i] == upper) - (r[i] == lower))
                       : size > 0          ? w * (r[i] / size)
                                           : std::clamp(wish[i], -w / 2, w / 2);
        }
    }

    /// Makes `wanted` a subgradient at x. Where it is as steep as the loss allows, the residual is
    /// an outlier of about the size `miss`; where it is steeper, the weight rises to meet it.
    void fit_to(const Field& x, Field wanted, Number miss) {
        y = std::move(wanted);
        if (loss == Loss::linear)
            return;
        const Field u = a.apply(x);
        const Number steepest = loss == Loss::huber ? delta : 1;
        const bool has_outliers = loss != Loss::squares && loss != Loss::equality;
        for (std::size_t g = 0; g < groups; ++g) {
            const Number slope = length(y, g);
            Number& w = weights[g];
            if (w == 0 && slope > 0)
                w = strength;
            Number reach = is_smooth() && w > 0 ? 1 / w : 0; // The residual over y.
            if (has_outliers && slope > 0 && slope >= w * steepest) {
                w = static_cast<double>(slope / steepest);
                const Number size = loss == Loss::huber ? delta + miss : miss;
                reach = std::ldexp(size * static_cast<Number>(1 + g % 3), -std::ilogb(slope));
            }
            for (std::size_t i = g; i < rows; i += groups)
                center[i] = static_cast<double>(u[i] - reach * y[i]);
        }
    }

    /// For an x that is `unit` times larger, and an objective that is `price` times larger.
    void change_units(Number unit, Number price) {
        weights = price / (is_smooth() ? unit * unit : unit) * weights;
        center = unit * center;
        y = price / unit * y;
        for (Number* level : {&delta, &lower, &upper})
            *level *= unit;
    }

    /// A constraint counts as 0.
    [[nodiscard]] Number value(const Field& x) const {
        return is_constraint() ? 0 : value_of(residual(x));
    }

    /// The value if each residual were `share` of its row's size.
    [[nodiscard]] Number value_at_share(const Field& x, Number share) const {
        return is_constraint() ? 0 : value_of(share * a.row_sizes(Field(x.size(), largest(x))));
    }

    /// g(Ax) + g*(y) − ⟨y, Ax⟩, which is 0 if y is a subgradient at x.
    [[nodiscard]] Number fenchel_gap(const Field& x) const {
        if (is_constraint())
            return 0;
        const Field r = residual(x);
        Number gap = value_of(r);
        for (std::size_t i = 0; i < rows; ++i)
            if (y[i] != 0)
                gap += y[i] * ((is_smooth() ? y[i] / (2 * weights[i]) : 0) - r[i]);
        return gap;
    }

    /// The worst row's, over |its bound| + Σ|aᵢⱼxⱼ| + its size on a typical x, up to 1.
    [[nodiscard]] Number violation(const Field& x) const {
        if (!is_constraint())
            return 0;
        const Field r = residual(x);
        const Field own = a.row_sizes(tabulate(x.size(), [&](auto j) { return std::abs(x[j]); }));
        const Field typical = a.row_sizes(Field(x.size(), largest(x)));
        Number worst = 0;
        for (std::size_t i = 0; i < rows; ++i)
            if (const Number met = std::clamp(r[i], lower, upper); met != r[i]) {
                const Number size = std::abs(center[i] + met) + own[i] + std::min(typical[i], 1.0L);
                worst = std::max(worst, std::abs(r[i] - met) / size);
            }
        return worst;
    }

    /// The function as a user would write it: with numbers in place of constant arrays.
    [[nodiscard]] Spec function() const {
        if (loss == Loss::equality)
            return {"point", {{"at", argument(center)}}};
        if (loss == Loss::box && lower == 0 && std::isinf(upper))
            return "non-negative";
        if (loss == Loss::box)
            return {"box", {{"lower", lower}, {"upper", upper}}};
        const std::array names{"squared-l2", "l1", "group-norm", "huber"};
        Spec spec = loss == Loss::linear ? Spec{"linear", {{"cost", array_of(a.range, y)}}}
                                         : Spec{names.at(static_cast<std::size_t>(loss)),
                                                {{"weight", argument(weights)}}};
        if (loss == Loss::huber)
            spec.arguments.emplace("delta", delta);
        if (largest(center) > 0)
            spec.arguments.emplace("center", argument(center));
        return spec;
    }

private:
    [[nodiscard]] Field residual(const Field& x) const {
        const Field u = a.apply(x);
        return tabulate(rows, [&](std::size_t i) { return u[i] - center[i]; });
    }

    [[nodiscard]] Number length(const Field& field, std::size_t group) const {
        const Number* entries = field.data();
        if (groups == rows)
            return std::abs(entries[group]);
        Number sum = 0;
        for (std::size_t i = group; i < rows; i += groups)
            sum += entries[i] * entries[i];
        return std::sqrt(sum);
    }

    [[nodiscard]] Number value_of(const Field& r) const {
        if (loss == Loss::linear)
            return std::inner_product(y.begin(), y.end(), r.begin(), 0.0L);
        Number sum = 0;
        for (std::size_t g = 0; g < groups; ++g) {
            const Number size = length(r, g);
            const Number slope = loss == Loss::huber ? std::min(size, delta) : size;
            sum += weights[g] * (is_smooth() ? slope * (size - slope / 2) : size);
        }
        return sum;
    }

    /// Of an entry for each row, or for each group.
    [[nodiscard]] Value argument(const Field& field) const {
        if (std::ranges::adjacent_find(field, std::not_equal_to()) == field.end())
            return field.front();
        const auto& extents = a.range.extents();
        const bool by_groups = loss == Loss::group_norm && &field == &weights;
        return array_of(Shape(std::vector(extents.begin() + by_groups, extents.end())), field);
    }
};

} // namespace proxkit::testing::structured

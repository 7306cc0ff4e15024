#include "preconditioner.hpp"

#include "control/constants.hpp"
#include "linalg/lanczos.hpp"
#include "rescaled.hpp"

#include <proxkit/detail/random.hpp>

#include <fmt/format.h>

namespace proxkit::detail {
namespace {

/// Whether it ties each entry of its block to others, with equal weights. Unequal steps would only
/// make it uneven.
template <Real T>
bool evens_out_columns(const LinearOperator<T>& map) {
    const OperatorTraits& traits = map.traits();
    return !(traits.local && traits.slab == 0) &&
           (traits.balanced ||
            (traits.orthonormal_rows && map.domain().size() == map.range().size()));
}

/// Equilibration in the 2-norm, of the rows and the columns in turn. It needs no entries: for
/// random signs s, the mean of (As)ᵢ² is the squared length of row i.
template <Real T>
class Equilibration {
public:
    Equilibration(const Model<T>& model, Deadline deadline)
        : model_(model), deadline_(deadline), scales_(1 + model.terms()), is_even_(model.blocks) {
        for (std::size_t k = 0; k < model.links.size(); ++k) {
            const auto [term, block] = model.links[k];
            const bool is_sum = std::ranges::count(model.links, term, &Link::term) > 1;
            if (evens_out_columns(*model.operators[k]))
                is_even_[block] = true;
            else if ((is_sum || !is_balanced(model.operators[k]->traits())) &&
                     std::ranges::count(uneven_, 1 + term) == 0)
                uneven_.push_back(1 + term);
        }
    }

    /// Returns how much longer the longest column is than the shortest, if they cannot be scaled.
    double run() {
        const bool scales_columns = model_.blocks > 1 || model_.functions[0]->traits().separable;
        const bool are_columns_even = std::ranges::count(is_even_, false) == 0;
        if (are_columns_even && std::ranges::none_of(uneven_, [&](auto i) { return takes(i); }))
            return 1;
        for (std::size_t space = 0; space < model_.functions.size(); ++space) {
            Doubles& own = scales_[space < model_.blocks ? 0 : 1 + space - model_.blocks];
            own.insert(own.end(), model_.functions[space]->shape().size(), 1.0);
        }
        double stuck = 1;
        // Rows go first. Their units are arbitrary, while those of x are what f is written in. A
        // sparse matrix may have no even form, and further rounds would drive its scales apart.
        for (int round = 0, changes = 1; round < 2 && changes > 0; ++round) {
            changes = 0;
            const auto even_out = [&](std::size_t space, const Doubles& lengths) {
                if (spread(lengths) < (is_needed_ ? scaling::spread_left : scaling::telling_spread))
                    return;
                shorten(space, lengths);
                is_needed_ = true;
                ++changes;
            };
            for (const std::size_t term : uneven_)
                if (takes(term))
                    even_out(term, row_lengths(term));
            if (are_columns_even)
                break;
            if (scales_columns)
                even_out(0, column_lengths());
            else
                stuck = spread(column_lengths());
        }
        for (std::size_t i = 0; i < scales_.size() && is_needed_; ++i) {
            if (i > 0 && takes(i)) // A structured term's rows must follow the columns too.
                shorten(i, row_lengths(i));
            round_to_powers_of_two(scales_[i]);
        }
        return stuck;
    }

    /// None if the operators are even as they are.
    [[nodiscard]] Scales scales() const {
        Scales all(model_.blocks);
        if (!is_needed_ || deadline_.has_passed())
            return {};
        for (std::size_t b = 0, start = 0; b < model_.blocks; start += all[b++].size())
            std::copy_n(&scales_[0][start], model_.functions[b]->shape().size(),
                        std::back_inserter(all[b]));
        all.insert(all.end(), scales_.begin() + 1, scales_.end());
        return all;
    }

private:
    /// The rows of a smooth fit stay as they are: its curvature is what they are measured against.
    [[nodiscard]] bool takes(std::size_t space) const {
        const FunctionTraits& traits = model_.functions[model_.blocks + space - 1]->traits();
        return traits.separable && traits.conjugate_strong_convexity == 0 &&
               space + model_.terms_of_h <= model_.terms();
    }

    /// The squared lengths of the rows of EAD or of its columns, each as the mean over its group.
    Doubles squares(std::size_t term, bool of_rows) {
        const std::size_t space = of_rows ? term : 0;
        const Doubles &inner = scales_[of_rows ? 0 : term], &outer = scales_[space];
        std::vector<T> signs(inner.size()), image(outer.size());
        Doubles sums(outer.size());
        const auto map = model_.joined(term - 1);
        // Where no two entries meet, as in a diagonal, the second probe only repeats the first.
        bool repeats = false;
        for (int probe = 0; probe < scaling::probes && !repeats && !deadline_.has_passed();
             ++probe) {
            for (std::size_t i = 0, bits = 0; i < signs.size(); ++i, bits >>= 1) {
                bits = i % 64 == 0 ? random_.bits() : bits;
                signs[i] = static_cast<T>(inner[i] * (1 - 2 * static_cast<double>(bits & 1)));
            }
            of_rows ? map->apply(signs, image) : map->adjoint(signs, image);
            repeats = probe == 1 && sums.size() > scaling::telling_entries;
            for (std::size_t i = 0; i < sums.size(); ++i) {
                const double square = (outer[i] * image[i]) * (outer[i] * image[i]);
                repeats = repeats && square == sums[i];
                sums[i] += square;
            }
        }
        if (of_rows)
            share_in_groups(sums, model_.blocks + term - 1);
        for (std::size_t b = 0, start = 0; !of_rows && b < model_.blocks; ++b) {
            const std::size_t size = model_.functions[b]->shape().size();
            if (model_.blocks > 1 || model_.functions[b]->traits().separable)
                share_in_groups(std::span(sums).subspan(start, size), b);
            start += size;
        }
        return sums;
    }

    void share_in_groups(std::span<double> squares, std::size_t space) const {
        const FunctionTraits& traits = model_.functions[space]->traits();
        const auto members =
            static_cast<double>(traits.separable ? traits.planes * traits.granule : squares.size());
        Doubles means(squares.size());
        for (std::size_t i = 0; i < squares.size(); ++i)
            means[leader_of(traits, squares.size(), i)] += squares[i] / members;
        for (std::size_t i = 0; i < squares.size(); ++i)
            squares[i] = means[leader_of(traits, squares.size(), i)];
    }

    Doubles row_lengths(std::size_t term) { return roots(squares(term, true)); }

    /// Each term counts alike, since it has a step of its own.
    Doubles column_lengths() {
        Doubles shares;
        for (std::size_t b = 0; b < model_.blocks; ++b)
            shares.insert(shares.end(), model_.functions[b]->shape().size(), is_even_[b] ? 1 : 0);
        for (const std::size_t term : uneven_) {
            const Doubles own = squares(term, false);
            const double longest = std::ranges::max(own);
            for (std::size_t j = 0; j < own.size() && longest > 0; ++j)
                shares[j] += own[j] / longest;
        }
        return roots(shares);
    }

    static Doubles roots(Doubles values) {
        for (double& value : values)
            value = std::isfinite(value) ? std::sqrt(value) : 0;
        return values;
    }

    static double spread(const Doubles& lengths) {
        const double longest = std::ranges::max(lengths);
        double most = 1;
        for (const double length : lengths)
            most = length > 0 ? std::max(most, longest / length) : most;
        return most;
    }

    /// Makes all lengths equal.
    void shorten(std::size_t space, const Doubles& lengths) {
        constexpr double most = std::same_as<T, float> ? 0x1p24 : 0x1p60;
        const double longest = std::ranges::max(lengths);
        for (std::size_t i = 0; i < lengths.size(); ++i)
            if (double& scale = scales_[space][i]; lengths[i] > 0)
                scale *= longest / lengths[i];
        const double least = std::ranges::min(scales_[space]);
        for (double& scale : scales_[space])
            scale = std::min(scale / least, most);
    }

    static void round_to_powers_of_two(Doubles& values) {
        for (double& value : values)
            value = std::exp2(std::round(std::log2(value)));
    }

    const Model<T>& model_;
    Deadline deadline_;
    Scales scales_;             ///< Of all of x, and then of each term.
    std::vector<bool> is_even_; ///< For each block; see evens_out_columns().
    bool is_needed_ = false;
    std::vector<std::size_t> uneven_; ///< The sums, and the operators that promise no structure.
    Random random_{2};
};

/// One factor for each block, which makes the operators of each sum about equally large. That is a
/// least-squares fit of the logarithms of their norms, by turns over the terms and the blocks.
template <Real T>
Scales units_of_blocks(const Model<T>& model, Deadline deadline) {
    std::vector<std::pair<Link, double>> sizes;
    for (std::size_t k = 0; k < model.links.size(); ++k)
        if (std::ranges::count(model.links, model.links[k].term, &Link::term) > 1)
            if (const double norm = norm_bound(*model.operators[k], deadline); norm > 0)
                sizes.emplace_back(model.links[k], std::log2(norm));
    Doubles of_blocks(model.blocks), of_terms(model.terms());
    const auto fit = [&](Doubles& logs, std::size_t Link::*index) {
        Doubles excess(logs.size()), counts(logs.size());
        for (const auto& [link, size] : sizes) {
            excess[link.*index] += size + of_blocks[link.block] + of_terms[link.term];
            ++counts[link.*index];
        }
        for (std::size_t i = 0; i < logs.size(); ++i)
            logs[i] -= excess[i] / std::max(counts[i], 1.0);
    };
    for (int round = 0; round < 20; ++round) {
        fit(of_terms, &Link::term);
        fit(of_blocks, &Link::block);
    }
    const auto [least, most] = std::ranges::minmax(of_blocks);
    Scales scales(model.functions.size());
    for (std::size_t i = 0; i < scales.size() && most - least >= std::log2(scaling::telling_spread);
         ++i)
        scales[i].assign(model.functions[i]->shape().size(),
                         i < model.blocks ? std::exp2(std::round(of_blocks[i] - least)) : 1);
    return scales;
}

} // namespace

template <Real T>
Scales equilibrate(const Model<T>& model, const Registry& registry) {
    const Deadline deadline = registry.context().deadline;
    if (std::ranges::all_of(model.operators,
                            [](const auto& map) { return is_balanced(map->traits()); }))
        return units_of_blocks(model, deadline);
    Equilibration<T> found(model, deadline);
    if (const double spread = found.run(); spread >= scaling::spread_worth_a_warning)
        registry.warn(fmt::format(
            "the columns of A differ in length by about {:.0e} times, and {} couples all of x, so "
            "they cannot be evened out. If the run is slow, make it a term g of its own.",
            spread, model.functions[0]->label()));
    Scales scales = found.scales();
    return scales.empty() ? units_of_blocks(model, deadline) : scales;
}

template <Real T>
void rescale(Model<T>& model, const Scales& scales) {
    if (scales[0].empty())
        return;
    const auto of = [&](std::size_t i) {
        return std::vector<T>(scales[i].begin(), scales[i].end());
    };
    for (std::size_t k = 0; k < model.links.size(); ++k)
        model.operators[k] = std::make_unique<RescaledOperator<T>>(
            of(model.blocks + model.links[k].term), std::move(model.operators[k]),
            of(model.links[k].block));
    for (std::size_t i = 0; i < scales.size(); ++i) {
        std::vector<T> own = of(i);
        if (i >= model.blocks)
            std::ranges::transform(own, own.begin(), [](T e) { return 1 / e; });
        if (std::ranges::max(scales[i]) > 1)
            model.functions[i] = std::make_unique<RescaledFunction<T>>(
                std::move(model.functions[i]), std::move(own));
    }
}

template Scales equilibrate(const Model<float>&, const Registry&);
template Scales equilibrate(const Model<double>&, const Registry&);
template void rescale(Model<float>&, const Scales&);
template void rescale(Model<double>&, const Scales&);

} // namespace proxkit::detail

#include "engine/engine.hpp"

#include <proxkit/metric.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit {
namespace {

/// Whether a function whose conjugate is an indicator is affine: the set is then one point.
bool is_affine(detail::Engine& engine, std::size_t space) {
    const Splitting splitting(engine);
    const bool is_block = space < splitting.blocks();
    const auto project = [&](double far) {
        const Vector v =
            constant(engine, is_block ? detail::Side::primal : detail::Side::dual, far);
        return is_block ? splitting.prox_f_conjugate(1, v) : splitting.prox_g_conjugate(1, v);
    };
    const Sum width = squared_distance(project(1e15), project(-1e15));
    return width.of_term(is_block ? space : space - splitting.blocks()) == 0;
}

} // namespace

Metric::Metric(detail::Engine& engine, std::vector<std::size_t> spaces)
    : spaces_(std::move(spaces)) {
    const auto witness = std::exchange(engine.witness, {}); // These proxes are no part of a step.
    for (std::size_t space = 0; space < engine.spaces().size(); ++space) {
        const FunctionTraits& traits = engine.spaces()[space].function;
        std::optional<double>& curvature = curvatures_.emplace_back();
        if (std::abs(traits.strong_convexity * traits.conjugate_strong_convexity - 1) < 1e-9)
            curvature = traits.strong_convexity;
        else if (traits.conjugate_indicator && is_affine(engine, space))
            curvature = 0;
    }
    engine.witness = witness;
}

void Metric::set(std::span<const double> penalties) {
    if (std::ranges::equal(penalties, penalties_))
        return;
    const auto is_valid = [](double penalty) { return penalty > 0 && std::isfinite(penalty); };
    if (penalties.size() != spaces_.size() || !std::ranges::all_of(penalties, is_valid))
        throw Error("a metric needs a penalty > 0 for each of its " +
                    std::to_string(spaces_.size()) + " groups");
    penalties_.assign(penalties.begin(), penalties.end());
    factor();
}

} // namespace proxkit

#pragma once

#include <proxkit/function.hpp>

#include <algorithm>

/// The proxes of a separable function with a step for each entry. The steps of one group are equal,
/// and `out` is apart from `v`.
namespace proxkit::detail {

/// out = rule(a, b), entry by entry.
template <Real T, class Rule>
void zip(Tile<const T> a, Tile<const T> b, Tile<T> out, const Rule& rule) {
    for (std::size_t p = 0; p < a.planes; ++p)
        std::ranges::transform(a.plane(p), b.plane(p), out.plane(p).begin(), rule);
}

/// Calls visit(step, part of v, part of out) on each run of sites that have one step.
template <Real T, class Visit>
void over_equal_steps(const FunctionTraits& traits, Tile<const T> steps, Tile<const T> v,
                      Tile<T> out, const Visit& visit) {
    const auto stack = [&](auto tile, std::size_t p) {
        // Planes that no group spans are taken one by one, as parts of a flat array.
        return traits.planes > 1 ? tile : tile.flat(p);
    };
    for (std::size_t p = 0; p < v.planes; p += traits.planes) {
        const std::span<const T> step = steps.plane(p);
        for (std::size_t begin = 0, end = 0; begin < v.width; begin = end) {
            while (++end < v.width && step[end] == step[begin]) {
            }
            visit(step[begin], stack(v, p).part(begin, end - begin),
                  stack(out, p).part(begin, end - begin));
        }
    }
}

/// out = v − steps·project(v/steps), which is Moreau's identity where the other prox needs no step.
template <Real T, class Project>
void by_projection(Tile<const T> steps, Tile<const T> v, Tile<T> out, const Project& project) {
    zip<T>(v, steps, out, std::divides());
    project(out);
    for (std::size_t p = 0; p < v.planes; ++p)
        for (std::size_t i = 0; i < v.width; ++i) {
            const T value = v.plane(p)[i], step = steps.plane(p)[i], moved = out.plane(p)[i];
            out.plane(p)[i] = moved == value / step ? 0 : value - step * moved;
        }
}

template <Real T>
void prox_with_steps(const ProxFunction<T>& h, Tile<const T> steps, Tile<const T> v, Tile<T> out) {
    const FunctionTraits& traits = h.traits();
    if (traits.has_weights)
        h.weighted_prox(1, steps, v, out);
    else if (traits.indicator)
        h.prox(1, v, out);
    else if (traits.conjugate_indicator)
        by_projection(steps, v, out, [&](Tile<T> u) { h.prox_conjugate(1, u, u); });
    else
        over_equal_steps(traits, steps, v, out,
                         [&](T step, Tile<const T> in, Tile<T> to) { h.prox(step, in, to); });
}

template <Real T>
void prox_conjugate_with_steps(const ProxFunction<T>& h, Tile<const T> steps, Tile<const T> v,
                               Tile<T> out) {
    const FunctionTraits& traits = h.traits();
    if (traits.conjugate_indicator)
        h.prox_conjugate(1, v, out);
    else if (traits.indicator)
        by_projection(steps, v, out, [&](Tile<T> u) { h.prox(1, u, u); });
    else
        over_equal_steps(traits, steps, v, out, [&](T step, Tile<const T> in, Tile<T> to) {
            h.prox_conjugate(step, in, to);
        });
}

/// The group of each stored real: its own index, or that of the first real of its group. A function
/// that is not separable is one group.
inline std::size_t leader_of(const FunctionTraits& traits, std::size_t size, std::size_t i) {
    return traits.separable ? i % (size / traits.planes) / traits.granule * traits.granule : 0;
}

} // namespace proxkit::detail

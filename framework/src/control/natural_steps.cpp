#include "constants.hpp"
#include "engine/engine.hpp"

#include <proxkit/steps.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit {
namespace {

using detail::verdict::endless_step;

/// A rise in value of `rise` at the middle of a way whose squared length is `way`, as a curvature.
/// It is 0 where that says nothing: for an indicator, for a way lost in the rounding of a vector
/// whose squared norm is `size`, and for a function with no minimiser.
double curvature(double rise, double way, double size) {
    const double result = 2 * rise / way;
    const bool telling = way > 1e-24 * size && std::isfinite(result) && result * endless_step > 10;
    return telling ? result : 0;
}

/// ‖Aᵢ‖², or 1 for a zero operator, which any step suits.
double squared_norm_of_term(const Splitting& splitting, std::size_t i) {
    const double norm = splitting.norm(i);
    return norm > 0 ? norm * norm : 1;
}

std::vector<double> curvatures_of_g(const Splitting& splitting, const Vector& x) {
    const Sum size = squared_norm(x);
    detail::Engine& engine = x.handle().engine();
    // A norm is least at 0, and half as high halfway there.
    const bool are_norms = std::ranges::all_of(engine.spaces(detail::Side::dual),
                                               [](auto& term) { return term.dual_radius > 0; });
    Sum way, low, high;
    if (const Vector image = splitting.A(x); are_norms) {
        way = squared_norm(image);
        high = splitting.g_value(image);
    } else {
        const Vector best = splitting.prox_g(endless_step, image);
        way = squared_distance(image, best);
        low = splitting.g_value(best);
        high = splitting.g_value((image + best) / 2);
    }
    engine.program.put_off_whole_calls();
    const auto rise = [&](std::size_t i) {
        return are_norms ? high.of_term(i) / 2 : high.of_term(i) - low.of_term(i);
    };
    std::vector<double> result;
    for (std::size_t i = 0; i < splitting.terms(); ++i)
        result.push_back(splitting.g_traits(i).lacks_prox
                             ? splitting.g_traits(i).lipschitz.value_or(0)
                             : curvature(rise(i), way.of_term(i),
                                         squared_norm_of_term(splitting, i) * size.value()));
    return result;
}

/// The largest σᵢ‖Aᵢ‖².
double heaviest_load(const Splitting& splitting, const std::vector<double>& sigmas) {
    double load = 0;
    for (std::size_t i = 0; i < sigmas.size(); ++i)
        load = std::max(load, sigmas[i] * squared_norm_of_term(splitting, i));
    return load;
}

/// x after one gradient step towards the minimisers of the gᵢ, which gives it their scale.
Vector drawn_by_g(const Splitting& splitting, const Vector& x) {
    std::vector<double> steps;
    for (std::size_t i = 0; i < splitting.terms(); ++i)
        steps.push_back(1 / squared_norm_of_term(splitting, i));
    const Vector image = splitting.A(x);
    const Vector miss = Factor(steps) * (image - splitting.prox_g(endless_step, image));
    return x - splitting.At(miss) / static_cast<double>(steps.size());
}

} // namespace

double norm_without_h(const Splitting& splitting) {
    double bound = 0;
    for (std::size_t i = 0; i < splitting.terms() && !splitting.is_of_h(i); ++i)
        bound = std::hypot(bound, splitting.norm(i));
    return bound;
}

std::vector<double> natural_sigmas(const Splitting& splitting, const Vector& x) {
    std::vector<double> sigmas = curvatures_of_g(splitting, x);
    double load = heaviest_load(splitting, sigmas);

    if (load == 0) { // Each gᵢ is an indicator or is least at x: look where the data draw x.
        const Vector drawn = drawn_by_g(splitting, x);
        const Vector best = splitting.prox_f(endless_step, drawn);
        sigmas = curvatures_of_g(splitting, best);
        load = heaviest_load(splitting, sigmas);
        if (load == 0) // Then 1/τ is the curvature of f.
            load = curvature(splitting.f_value((drawn + best) / 2).value() -
                                 splitting.f_value(best).value(),
                             squared_distance(drawn, best).value(), squared_norm(drawn).value());
        if (load == 0) // Indicators alone have no unit of their own.
            load = 1;
    }

    for (std::size_t i = 0; i < sigmas.size(); ++i)
        if (sigmas[i] == 0)
            sigmas[i] = load / squared_norm_of_term(splitting, i);
    return sigmas;
}

} // namespace proxkit

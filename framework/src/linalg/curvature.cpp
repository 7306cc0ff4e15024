#include "curvature.hpp"

#include "control/constants.hpp"
#include "spectrum.hpp"

namespace proxkit::detail {
namespace {

/// Whether all operators of a term spread each entry of x evenly over many.
bool is_spread(const Engine& engine, std::size_t term) {
    const auto own = [&](const Map& map) { return map.term == term; };
    return std::ranges::all_of(
               engine.maps(),
               [&](const Map& map) { return !own(map) || is_balanced(map.traits); }) &&
           std::ranges::any_of(engine.maps(), [&](const Map& map) {
               return own(map) && !engine.program.layout.is_pointwise(map);
           });
}

std::span<const double> of_side(const Engine& engine, const Doubles& all, Side side) {
    return std::span(all).subspan(engine.space_of(side, 0), engine.parts(side));
}

/// Of the entries of make(), in each part where `mask` is 1. The others are not made, and get 0.
template <class Make>
Doubles mean_of(Engine& engine, const Make& make, Side side, Doubles mask) {
    if (std::ranges::max(mask) == 0)
        return mask;
    const Sum sum = [&] {
        const Vector weights = constant(engine, side, Factor(mask));
        return dot(either(mask, make(), weights), weights);
    }();
    for (std::size_t i = 0; i < mask.size(); ++i)
        mask[i] = sum.of_term(i) / static_cast<double>(engine.spaces(side)[i].shape.size());
    return mask;
}

} // namespace

Curvature::Curvature(Engine& engine, Response response, std::vector<Probe> probes, double floor,
                     double steps)
    : engine_(engine), splitting_(engine), response_(std::move(response)),
      probes_(std::move(probes)), floor_(floor), steps_(steps), summaries_(probes_.size()),
      uniform_(probes_.size()), is_stored_(probes_.size()) {
    measure(Side::primal);
    measure(Side::dual);
}

/// The share of a push, of `scale` times the usual size, that the slopes follow.
Vector Curvature::secants(Side side, double scale) const {
    Doubles pushes, inverses;
    for (const Probe& probe :
         std::span(probes_).subspan(engine_.space_of(side, 0), engine_.parts(side))) {
        pushes.push_back(scale * probe.push);
        inverses.push_back(1 / (2 * pushes.back()));
    }
    const auto response = [&](double sign) {
        return response_(side, constant(engine_, side, Factor(pushes, sign)));
    };
    return Factor(inverses) * (response(1) - response(-1));
}

void Curvature::measure(Side side) {
    const std::size_t first = engine_.space_of(side, 0), parts = engine_.parts(side);
    Doubles is_separable(parts), takes_profile(parts), may_be_uneven(parts);
    for (std::size_t i = 0; i < parts; ++i) {
        const Space& space = engine_.spaces()[first + i];
        is_separable[i] = space.function.separable && !space.function.lacks_prox ? 1 : 0;
        takes_profile[i] = side == Side::dual && is_spread(engine_, i) ? 1 : 0;
        may_be_uneven[i] = space.dual_radius > 0 ? 0 : is_separable[i] * takes_profile[i];
    }
    const Doubles means = mean_of(
        engine_, [&] { return secants(side, 1); }, side, is_separable);
    // Seen from far away, a function shows its weights alone.
    constexpr double far = 1e8, even = 1e-9;
    const Doubles far_means = mean_of(
        engine_, [&] { return secants(side, far); }, side, may_be_uneven);
    const Doubles variances = mean_of(
        engine_,
        [&] {
            const Vector off = secants(side, far) - constant(engine_, side, Factor(far_means));
            return times(off, off);
        },
        side, may_be_uneven);

    for (std::size_t i = 0; i < parts; ++i) {
        const double mean = std::max(means[i], 0.0);
        const Probe& probe = probes_[first + i];
        summaries_[first + i].mean = is_separable[i] != 0 ? probe.kink * mean : probe.whole;
        const bool is_even = variances[i] <= even * far_means[i] * far_means[i];
        if (is_separable[i] == 0 || mean == 0 || (takes_profile[i] != 0 && is_even))
            uniform_[first + i] = summaries_[first + i].mean;
        else
            is_stored_[first + i] = 1;
        summaries_[first + i].least = is_separable[i] * uniform_[first + i];
    }

    const auto stored = of_side(engine_, is_stored_, side);
    if (std::ranges::max(stored) == 0)
        return;
    Vector& each = side == Side::dual ? each_.y : each_.x;
    each = either(takes_profile, secants(side, far), secants(side, 1));
    engine_.drop_parts(each, stored);
    engine_.finish();
    engine_.over_parts(each, [&]<Real T>(std::span<T> values, std::size_t space, std::size_t) {
        if (is_stored_[space] == 0)
            return;
        const bool is_profile = takes_profile[space - first] != 0;
        const double factor =
            is_profile ? summaries_[space].mean / far_means[space - first] : probes_[space].kink;
        const double noise = is_profile ? 0 : rounding::secant * engine_.epsilon();
        for (T& value : values)
            value = static_cast<T>(std::abs(value) > noise ? factor * std::abs(value) : 0);
        summaries_[space].least = std::ranges::min(values);
    });
}

Vector Curvature::weighted(const Vector& v) const {
    const Side side = engine_.side_of(v.handle());
    const Vector& each = side == Side::dual ? each_.y : each_.x;
    const Vector plain = Factor(of_side(engine_, uniform_, side)) * v;
    return each.handle() ? either(of_side(engine_, is_stored_, side), times(each, v), plain)
                         : plain;
}

/// A lower bound on what an f that is not separable does to a constant. Slopes never fall, so one
/// that follows most of a push upwards needs no trial downwards.
double Curvature::of_constants() const {
    if (splitting_.f_traits().separable)
        return 0;
    const auto mean_slope = [&](double push) {
        const auto slopes = [&] {
            return response_(Side::primal, constant(engine_, Side::primal, push));
        };
        return mean_of(engine_, slopes, Side::primal, {1})[0];
    };
    const Probe& probe = probes_[0];
    const double above = mean_slope(probe.push),
                 below = above - probe.mean_slope > probe.push / 2 ? probe.mean_slope
                                                                   : mean_slope(-probe.push),
                 share = (above - below) / (2 * probe.push);
    return share > rounding::secant * engine_.epsilon() ? probe.kink * share : 0;
}

ConjugateGradients::Map Curvature::by_factor(const Explicit& written) const {
    const auto entries = [&](Side side) {
        return engine_.fetch(weighted(constant(engine_, side, 1)));
    };
    Doubles w = entries(Side::primal);
    for (double& weight : w)
        weight += floor_;
    const auto gram = std::make_shared<Gram>(written.gram);
    gram->factor(w, entries(Side::dual), rounding::invisible_residual);
    return [this, gram](const Vector& r) {
        Doubles z = engine_.fetch(r);
        gram->solve(z);
        return engine_.put(Side::primal, z);
    };
}

Vector Curvature::through_whole_calls(const Vector& z) const {
    const Doubles dear = terms_without_tiles(engine_);
    Vector pull = splitting_.At(weighted(splitting_.A(z)), Factor(dear));
    if (std::ranges::max(dear) > 0 && !engine_.is_light())
        engine_.free_memory(); // The images make room for that sweep.
    return pull;
}

Vector Curvature::times_g(const Vector& z, const Vector& pull, double share_of_f) const {
    const Doubles cheap = terms_without_tiles(engine_, true);
    const double share_of_pull = 1 - std::ranges::min(cheap);
    return splitting_.plus_At(share_of_pull * pull + share_of_f * weighted(z) + floor_ * z, 1,
                              weighted(splitting_.A(z)), Factor(cheap));
}

double Curvature::deflate(Vector& r, Solution& found, bool wants_z) const {
    const auto ones = [&] { return constant(engine_, Side::primal, 1); };
    Vector effect = through_whole_calls(ones());
    effect = times_g(ones(), effect); // Ones that are made anew need not be kept meanwhile.
    const Sum stiffness = dot(effect, ones()), push = dot(r, ones());
    const auto size = static_cast<double>(engine_.spaces()[0].shape.size());
    const double gain = std::max(stiffness.value() / size, floor_),
                 way = push.value() / (size * gain);
    found.energy += way * push.value();
    if (wants_z)
        found.z = way * ones();
    r = r - way * effect;
    return gain;
}

/// If M ≤ G, then rᵀM⁻¹r bounds what is left. So the steps first take for M the part of G that a
/// symbol can solve with, and then a factor of G. Without one, they finish with a better
/// preconditioner, which may take approximate symbols too.
Curvature::Solution Curvature::solve(Vector r, const IsEnough& is_enough, bool wants_z) const {
    Solution found;
    const auto work_on = [&](double share_of_f, const ConjugateGradients::Map& inverse_of_m,
                             double most, const auto& bound) {
        ConjugateGradients gradients(
            std::exchange(r, {}),
            [&](const Vector& z) { return times_g(z, through_whole_calls(z), share_of_f); },
            inverse_of_m, wants_z);
        const double earlier = found.energy;
        do // NOLINT(cppcoreguidelines-avoid-do-while)
            found = {found.z, earlier + gradients.energy(), bound(gradients)};
        while (!is_enough(found.energy, found.rest) && gradients.steps() < most &&
               gradients.step());
        if (wants_z)
            found.z =
                found.z.handle() ? Vector(found.z + gradients.solution()) : gradients.solution();
        r = gradients.rest();
        return is_enough(found.energy, found.rest);
    };
    const auto by_m = [](const ConjugateGradients& gradients) { return gradients.rest_energy(); };

    std::optional<Spectrum> spectrum = Spectrum::of(engine_);
    Doubles least, means;
    double least_of_all = floor_;
    for (std::size_t i = 0; i < splitting_.terms(); ++i) {
        const Summary& term = summaries_[splitting_.blocks() + i];
        const bool has_symbol = spectrum && spectrum->has(i);
        least.push_back(has_symbol ? term.least : 0);
        means.push_back(term.mean);
        least_of_all += splitting_.blocks() == 1 && is_isometry(engine_, i) ? term.least : 0;
    }
    const double least_of_f =
        std::ranges::min(std::span(summaries_).first(splitting_.blocks()), {}, &Summary::least)
            .least;
    least_of_all += least_of_f;

    // Where M annuls the constant, rounding alone would fill the bound. So that is solved apart.
    const bool has_m = spectrum && std::ranges::max(least) > 0,
               lacks_constant = has_m && splitting_.f_traits().separable && least_of_f == 0 &&
                                spectrum->of_constants(least) == 0;
    const auto inverse_of = [](const std::optional<Spectrum>& m) {
        return [&m](const Vector& v) { return m ? m->solve(v) : v; };
    };
    if (has_m) {
        const double at_zero = lacks_constant ? deflate(r, found, wants_z) : of_constants();
        engine_.free_memory();
        spectrum->factor_below(floor_ + least_of_f, least, at_zero);
        // One number says too much for an f that is not separable, so it is left out here.
        if (work_on(splitting_.f_traits().separable ? 1 : 0, inverse_of(spectrum),
                    Spectrum::is_any_approximate(engine_) ? 0 : work::gradient_steps_on_bound,
                    by_m))
            return found;
    }
    if (const auto written = Explicit::for_proofs(engine_, steps_, 1)) {
        work_on(1, by_factor(*written), work::gradient_steps_on_bound, by_m);
        return found;
    }
    std::optional<Spectrum> near = Spectrum::of(engine_, /*is_rough=*/true);
    double mean_of_others = floor_ + summaries_[0].mean;
    for (std::size_t i = 0; i < splitting_.terms(); ++i)
        mean_of_others += near && near->has(i) ? 0 : means[i] * std::pow(splitting_.norm(i), 2);
    if (near)
        near->factor(std::array{mean_of_others}, means);
    work_on(1, inverse_of(near), work::gradient_steps + work::gradient_steps_per_step * steps_,
            [&](const ConjugateGradients& gradients) {
                const Vector& rest = gradients.rest();
                return std::min(squared_norm(rest).value() / least_of_all,
                                has_m ? dot(rest, spectrum->solve(rest)).value() : infinity);
            });
    return found;
}

} // namespace proxkit::detail

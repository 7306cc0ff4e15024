// The coils' sensitivities of a Scan.

#include "espirit.hpp"
#include "grappa.hpp"
#include "scan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxkit::modelling {

constexpr double narrowest_radius = 2, least_for_espirit = 8, widest_radius = 12;

Array Scan::maps(const Setup& setup, const Array& given, Arguments& estimates) const {
    if (given.empty()) {
        Array guess = stack_[0] > 1 ? estimated_maps(setup, estimates) : phase_ramp();
        estimates.emplace("maps", guess);
        return guess;
    }
    if (!alike(given.shape(), given_))
        throw Error("maps has shape " + given.shape().text() + ", and must have that of kspace, " +
                    given_.text() + ": one set of maps");
    if (norm(given) == 0)
        throw Error("maps is 0 everywhere, so kspace says nothing of x");
    return mixing_(with_coils_first(as_complex(given)));
}

/// An echo that is d samples off centre multiplies the image by e^(2πi·d·r/n).
Array Scan::phase_ramp() const {
    return tabulate(stack_, [&](std::size_t i) {
        const std::vector<double> place = indices_of(i / 2);
        double turns = 0;
        for (std::size_t axis = 0; axis < place.size(); ++axis) {
            const auto length = static_cast<double>(image_[axis]);
            const double centre = std::floor(length / 2);
            turns += (echo_[axis] - centre) * (place[axis] - centre) / length;
        }
        return i % 2 == 0 ? std::cos(2 * std::numbers::pi * turns)
                          : std::sin(2 * std::numbers::pi * turns);
    });
}

/// Widens a box about the echo, each axis in turn, while it holds no gap.
std::vector<double> Scan::sampled_radii() const {
    std::vector<double> radii(image_.rank());
    const auto within = [](const std::vector<double>& offsets, const std::vector<double>& box) {
        return std::ranges::equal(offsets, box, std::less_equal());
    };
    std::vector<std::vector<double>> gaps;
    const std::vector<double> limit(radii.size(), widest_radius);
    for (std::size_t site = 0; site < image_.elements(); ++site)
        if (sampled_[site] == 0 && within(offsets_from_echo(site), limit))
            gaps.push_back(offsets_from_echo(site));
    for (int round = 0; round < widest_radius; ++round)
        for (double& radius : radii) {
            ++radius;
            if (std::ranges::any_of(gaps, [&](const auto& gap) { return within(gap, radii); }))
                --radius;
        }
    return radii;
}

/// The centre of k-space, under a Hann window, gives each coil a blurred image: its sensitivity
/// times the anatomy. Dividing by the root of their sum of squares takes the anatomy away.
Array Scan::estimated_maps(const Setup& setup, Arguments& estimates) const {
    // The block that a scanner samples in full is about the centre, so an echo elsewhere has gaps
    // near it.
    bool is_centred = true;
    for (std::size_t axis = 0; axis < echo_.size(); ++axis)
        is_centred = is_centred && static_cast<std::size_t>(echo_[axis]) == image_[axis] / 2;
    std::vector<double> radii(image_.rank(), widest_radius);
    if (setup.has("calibration"))
        std::ranges::fill(radii, std::floor(setup.number("calibration") / 2));
    else if (is_centred)
        radii = sampled_radii();
    if (!setup.has("calibration")) {
        if (std::ranges::min(radii) < narrowest_radius)
            throw Error(
                "the coil maps need a centre of kspace that is fully sampled and at least 5 "
                "wide; give `maps`, or `calibration` to use the centre with its gaps");
        estimates.emplace("calibration", 2 * std::ranges::min(radii) + 1);
    }
    const std::size_t sites = image_.elements();
    const Array window = tabulate({sites}, [&](std::size_t site) {
        const std::vector<double> offsets = offsets_from_echo(site);
        double weight = 1;
        for (std::size_t axis = 0; axis < radii.size(); ++axis) {
            const double angle =
                std::numbers::pi * std::min(offsets[axis] / (radii[axis] + 1), 1.0);
            weight *= (1 + std::cos(angle)) / 2;
        }
        return weight;
    });
    const Array source = is_centred ? kspace_ : with_gaps_filled(kspace_, sampled_, window);
    bool has_gaps = false;
    for (std::size_t site = 0; site < sites && !is_centred; ++site)
        has_gaps =
            has_gaps || (window[site] > 0.5 && sampled_[site] == 0 && magnitude(source, site) == 0);
    if (has_gaps)
        setup.warn("too little is fully sampled to fill the gaps about the echo; if the image has "
                   "ghosts, give `maps`");
    const Array centre =
        tabulate(stack_, [&](std::size_t i) { return source[i] * window[i / 2 % sites]; });
    if (norm(centre) == 0)
        throw Error("kspace is 0 in its centre, so it gives no coil maps; give `maps`");
    const Array blurred = apply_adjoint(setup.registry(), fourier(), stack_, centre);
    std::vector<double> squares(sites);
    for (std::size_t i = 0; i < blurred.size(); ++i)
        squares[i / 2 % sites] += blurred[i] * blurred[i];
    Array rough = tabulate(stack_, [&](std::size_t i) {
        return blurred[i] / or_one(std::sqrt(squares[i / 2 % sites]));
    });
    const bool suits_espirit = is_centred && !setup.has("calibration") &&
                               std::ranges::min(radii) >= least_for_espirit &&
                               !setup.registry().context().guesses_as_1_1;
    if (setup.has("maps") ? *setup.value("maps").text() != "espirit" : !suits_espirit)
        return rough;
    return espirit_maps(source, echo_, radii, rough);
}

} // namespace proxkit::modelling

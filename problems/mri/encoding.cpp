#include "encoding.hpp"

#include "fitting/residual.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

double energy_gain(const Array& maps, std::size_t sites) {
    std::vector<double> squares(sites);
    for (std::size_t i = 0; i < maps.size(); ++i)
        squares[i / 2 % sites] += maps[i] * maps[i];
    return std::ranges::max(squares);
}

/// The arrays of all slices, with an axis for those after `outer` others.
Array side_by_side(const std::vector<Encoding>& slices,
                   const std::function<Array(const Encoding&)>& of, std::size_t outer) {
    std::vector<Array> each;
    each.reserve(slices.size());
    for (const Encoding& slice : slices)
        each.push_back(of(slice));
    const Shape& shape = each[0].shape();
    if (!std::ranges::all_of(each, [&](const Array& own) { return own.shape() == shape; }))
        throw Error(
            "the slices differ in their count of coils with a signal; give fewer `virtual-coils`");
    std::vector<std::size_t> extents = shape.extents();
    const std::size_t run = shape.size() / (outer > 0 ? extents[0] : 1);
    extents.insert(extents.begin() + static_cast<std::ptrdiff_t>(outer), each.size());
    return tabulate(Shape(extents, shape.is_complex()), [&](std::size_t i) {
        return each[i / run % each.size()][i / run / each.size() * run + i % run];
    });
}

} // namespace

void ImagePrior::add_to(Problem& problem, double lambda) const {
    const Spec l1{"l1", {{"weight", lambda / or_one(static_cast<double>(wavelets.size()))}}};
    if (wavelets.empty())
        regularizer.add_to(problem, lambda);
    else if (wavelets.size() == 1)
        problem.f = {"precomposed", {{"of", l1}, {"A", wavelets[0]}}};
    else
        for (const Spec& wavelet : wavelets)
            problem.terms.push_back({l1, wavelet});
}

Encoding::Encoding(Registry plugins, Acquisition acquisition)
    : registry(std::move(plugins)), scan(std::move(acquisition)),
      coils("broadcast", {{"data", scan.maps}}),
      gain(energy_gain(scan.maps, scan.image.elements())) {}

/// Samples that crowd make the operator uneven. So each row is scaled by the root of its area, and
/// the fit's weights undo that.
Problem Encoding::data_of(const Array& k) const {
    const Spec sample{"select", {{"data", known_in(k)}}};
    Array samples = apply(registry, sample, k);
    Term fit{{"squared-l2"}, chain({sample, scan.transform, coils})};
    if (!scan.areas.empty()) {
        const Array areas = apply(registry, {"select", {{"data", known_in(k)}}},
                                  tabulate(k.shape(), [&](std::size_t i) {
                                      return scan.areas[i / 2 % scan.areas.size()];
                                  }));
        const Shape real(samples.shape().extents());
        const Spec even{
            "diagonal",
            {{"data", tabulate(real, [&](std::size_t i) { return std::sqrt(areas[2 * i]); })}}};
        fit.A = chain({even, sample, scan.transform, coils});
        fit.g.arguments.emplace("weight",
                                tabulate(real, [&](std::size_t i) { return 1 / areas[2 * i]; }));
        samples = apply(registry, even, samples);
    }
    fit.g.arguments.emplace("center", samples);
    const Array gridded = apply_adjoint(registry, fit.A, scan.image, samples);
    return {.terms = {fit}, .shape = scan.image, .x0 = tabulate(scan.image, [&](std::size_t i) {
                                                     return gridded[i] / gain;
                                                 })};
}

fitting::Family Encoding::of(const Array& k, const ImagePrior& prior) const {
    Problem data = data_of(k);
    if (scan.image != scan.users_image)
        data.substitution = {{"reshape", {{"shape", scan.users_image}}},
                             {"reshape", {{"shape", scan.image}}}};
    data.plain_inverse = [x0 = data.x0, shape = scan.users_image] { return x0.reshaped(shape); };
    return [data, prior](double lambda) {
        Problem problem = data;
        prior.add_to(problem, lambda);
        return problem;
    };
}

/// A frequency is held out for all coils. The centre stays: it is dense, and made the maps. Along a
/// trajectory, neighbours tell too much of each other, and go out in runs.
fitting::Fit Encoding::fit(const ImagePrior& prior) const {
    fitting::Fit fit{scan.k, as_function(registry, chain({scan.transform, coils}), scan.image),
                     [*this, prior](const Array& other) { return of(other, prior); }};
    fit.group = [distances = scan.distances, run = scan.areas.empty() ? 1U : 8U](std::size_t i) {
        const std::size_t site = i / 2 % distances.size();
        return distances[site] < 0.1 ? fitting::Fit::always_kept : site / run;
    };
    if (!scan.areas.empty())
        fit.loss = [areas = scan.areas](const Array& misses) {
            double sum = 0;
            for (std::size_t i = 0; i < misses.size(); ++i)
                sum += areas[i / 2 % areas.size()] * misses[i] * misses[i];
            return sum;
        };
    return fit;
}

/// In the middle frequencies. Maps fit the lowest whatever the coils hold, and the highest are
/// noise.
std::vector<Doubt> Encoding::examine(const Array& x) const {
    const Array& k = scan.k;
    if (k.shape()[0] == 1)
        return {};
    const Array middle = tabulate(k.shape(), [&](std::size_t i) {
        const double distance = scan.distances[i / 2 % scan.distances.size()];
        return distance > 0.15 && distance < 0.5 ? k[i] : std::nan("");
    });
    const Array predicted = apply(registry, chain({scan.transform, coils}), x.reshaped(scan.image));
    return fitting::doubts_about(
        {middle, predicted, 0.3, scan.noise()},
        {{fitting::Suspect::Sign::large, 0, "coil", "coils",
          "No one image explains all " + std::to_string(k.shape()[0]) + " coils. " +
              (scan.areas.empty() ? "If they are slices or frames, give `slices=first`; else check "
                                    "`coils`, or give `maps`"
                                  : "Check the trajectory and `shape`, or give `maps`")}});
}

fitting::Family stacked(const std::vector<Encoding>& slices, const ImagePrior& prior) {
    std::vector<fitting::Family> each;
    each.reserve(slices.size());
    for (const Encoding& slice : slices)
        each.push_back(slice.of(slice.scan.k, prior));

    // The same as one problem, with the slices after the coils, and no prior across them.
    Acquisition all = slices[0].scan;
    const std::size_t rank = all.image.rank();
    if (all.image != all.users_image)
        throw Error("the slices of kspace have shape " + all.users_image.text() +
                    "; drop their axes of length 1");
    all.k = side_by_side(
        slices, [](const Encoding& slice) { return slice.scan.k; }, 1);
    all.maps = side_by_side(
        slices, [](const Encoding& slice) { return slice.scan.maps; }, 1);
    const std::vector<std::size_t>& extents = all.maps.shape().extents();
    all.image = all.users_image = Shape({extents.begin() + 1, extents.end()}, true);
    std::vector spacing(rank + 1, 1.0);
    spacing[0] = HUGE_VAL;
    ImagePrior apart{prior.regularizer.over({.spacing = spacing}), prior.wavelets};
    for (Spec& wavelet : apart.wavelets)
        wavelet.arguments.emplace("axes", rank);
    return [each, whole = Encoding(slices[0].registry, all).of(all.k, apart)](double lambda) {
        Problem problem = whole(lambda);
        problem.channels_first = true;
        problem.channel = [each, lambda](std::size_t k) { return each[k](lambda); };
        return problem;
    };
}

} // namespace proxkit::modelling

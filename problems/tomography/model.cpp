#include "model.hpp"

#include "back_projection.hpp"
#include "fitting/folds.hpp"
#include "fitting/residual.hpp"
#include "modelling/arrays.hpp"

#include <cmath>

namespace proxkit::tomography {
namespace {

Array readings_of(const Sinogram& data) {
    return data.weights.empty() ? data.b : modelling::where_known(data.b, data.weights);
}

/// rᵀRr with the ramp filter R, which is about the energy of r's filtered back-projection. On a
/// lattice that is Σ (rᵢ − rⱼ)² / (i − j)² over the odd distances.
double ramp_energy(const Array& misses) {
    constexpr std::size_t reach = 31;
    const std::size_t cells = misses.shape().extents().back();
    const std::span<const double> r = misses.values<double>();
    double sum = 0;
    for (std::size_t line = 0; line < r.size(); line += cells)
        for (std::size_t distance = 1; distance <= reach; distance += 2)
            for (std::size_t i = line + distance; i < line + cells; ++i)
                sum += (r[i] - r[i - distance]) * (r[i] - r[i - distance]) /
                       static_cast<double>(distance * distance);
    return sum;
}

} // namespace

Model Model::of_a_slice() const {
    return {registry, geometry.flat(), f, loss, prior, subsets, false};
}

Problem Model::problem_of(const Sinogram& data, double lambda) const {
    Problem problem{.f = f, .shape = geometry.image()};
    for (std::size_t k = 0; k < subsets; ++k) {
        const Sinogram part = data.subset(k, subsets);
        Spec own = loss;
        own.arguments.emplace("center", part.b);
        if (!part.weights.empty())
            own.arguments.emplace("weight", part.weights);
        problem.terms.push_back({own, geometry.projector(k, subsets)});
    }
    prior
        .over({.boundary = "neumann",
               .spacing = falls_apart ? std::vector{HUGE_VAL, 1.0, 1.0} : std::vector<double>()})
        .add_to(problem, lambda);
    return problem;
}

fitting::Family Model::of(const Sinogram& data) const {
    const auto inverse = [*this, data] {
        return filtered_back_projection(registry, geometry, data.b);
    };
    if (!falls_apart)
        return [*this, data, x0 = inverse()](double lambda) {
            Problem problem = problem_of(data, lambda);
            problem.x0 = x0;
            problem.plain_inverse = [x0] { return x0; };
            return problem;
        };
    return [*this, data, inverse](double lambda) {
        Problem problem = problem_of(data, lambda);
        problem.channels_first = true;
        problem.channel = [slice = of_a_slice(), data, lambda](std::size_t k) {
            return slice.of(data.row(k))(lambda);
        };
        problem.plain_inverse = inverse;
        return problem;
    };
}

/// Whole views are held out, since neighbouring cells may share their noise and their flaws.
fitting::Fit Model::fit_of(const Sinogram& data) const {
    if (falls_apart)
        return of_a_slice().fit_of(data.row(geometry.rows / 2));
    const Array readings = readings_of(data);
    const auto model = [*this, data, all = fitting::count_of(readings)](const Array& some) {
        const double share =
            static_cast<double>(fitting::count_of(some)) / static_cast<double>(all);
        return
            [family = of(data.only(some)), share](double lambda) { return family(share * lambda); };
    };
    return {readings, modelling::as_function(registry, geometry.projector(), geometry.image()),
            model, ramp_energy, [cells = data.cells(), views = data.views()](std::size_t i) {
                return i / cells % views;
            }};
}

std::vector<Doubt> Model::examine(const Sinogram& data, const Array& x) const {
    using enum fitting::Suspect::Sign;
    const std::size_t cells = data.b.shape().rank() - 1, views = cells - 1;
    return fitting::doubts_about(
        {readings_of(data), modelling::apply(registry, geometry.projector(), x), 0.02},
        {{outliers, views, "view", "bad-views",
          "Something may have blocked or moved them; leave them out with `missing`"},
         {trend, views, "view", "drift",
          "The beam may have changed since the flat field; scale each view by the cells beside the "
          "object"},
         {stripes, cells, "cell", "stripes",
          "That makes rings; leave them out with `missing`, or renew the flat field"},
         {smooth, cells, "cell", "model",
          "Check `center`, `arc` and the distances, and that the object lies within the detector "
          "and the image"}});
}

} // namespace proxkit::tomography

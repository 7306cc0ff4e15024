#include "model.hpp"

#include "back_projection.hpp"
#include "fitting/folds.hpp"
#include "fitting/residual.hpp"
#include "modelling/arrays.hpp"

#include <proxkit/config.hpp>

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

/// A residual needs no more digits than a float's, which take half the time and the memory.
Array projected(const Registry& registry, const Geometry& geometry, const Array& x) {
    using Rough = std::conditional_t<config::has_f32, float, double>;
    const auto map = registry.linear_operator<Rough>(geometry.projector(), x.shape());
    const Array rounded = x.as<Rough>();
    std::vector<Rough> image(map->range().size());
    map->apply(rounded.values<Rough>(), image);
    return {map->range(), std::move(image)};
}

} // namespace

Model Model::on(Geometry other) const {
    Model same = *this;
    same.geometry = std::move(other);
    return same;
}

Model Model::of_a_slice() const {
    Model slice = on(geometry.flat());
    slice.falls_apart = false;
    return slice;
}

Problem Model::problem_of(const Sinogram& data, double lambda) const {
    Problem problem{
        .f = f, .shape = geometry.image(), .substitution = geometry.crop(), .scheme = scheme};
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
        return filtered_back_projection(registry, geometry.cropped(), data.b);
    };
    if (!falls_apart || (geometry.rows == 1 && geometry.crop()))
        return [*this, data, inverse,
                x0 = filtered_back_projection(registry, geometry, data.b)](double lambda) {
            Problem problem = problem_of(data, lambda);
            problem.x0 = x0;
            problem.plain_inverse = inverse;
            if (!problem.substitution)
                problem.plain_inverse = [x0] { return x0; };
            return problem;
        };
    return [*this, data, inverse](double lambda) {
        Problem problem = on(geometry.cropped()).problem_of(data, lambda);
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
    Geometry uncropped = geometry; // A prediction needs all of x.
    uncropped.margin = uncropped.margin_in_height = 0;
    const Array readings = readings_of(data);
    const auto model = [whole = on(uncropped), data,
                        all = fitting::count_of(readings)](const Array& some) {
        const double share =
            static_cast<double>(fitting::count_of(some)) / static_cast<double>(all);
        Sinogram rest = data;
        rest.b = modelling::filled(some, 0).as(data.b.precision());
        rest.leave_out([&](std::size_t i) { return std::isnan(some[i]); });
        return [family = whole.of(rest), share](double lambda) { return family(share * lambda); };
    };
    return {readings, modelling::as_function(registry, geometry.projector(), geometry.image()),
            model, ramp_energy, [cells = data.cells(), views = data.views()](std::size_t i) {
                return i / cells % views;
            }};
}

std::vector<Doubt> Model::examine(const Sinogram& data, const Array& x) const {
    using enum fitting::Suspect::Sign;
    if (geometry.crop()) // The residual is not known without the margins.
        return {};
    const std::size_t cells = data.b.shape().rank() - 1, views = cells - 1;
    const Array prediction = projected(registry, geometry, x);
    return fitting::doubts_about(
        {readings_of(data), prediction, 0.02},
        {{outliers, views, "view", "bad-views",
          "Something may have blocked or moved them; leave them out with `missing`"},
         {trend, views, "view", "drift",
          "The beam may have changed since the flat field; scale each view by the cells beside the "
          "object"},
         {smooth, cells, "cell", "model",
          "Check `center`, `arc` and the distances, and that the object lies within the detector "
          "and the image"}});
}

} // namespace proxkit::tomography

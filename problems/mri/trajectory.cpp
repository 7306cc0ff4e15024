// Samples off the grid: radial, spiral or any others.

#include "scan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxkit::modelling {
namespace {

constexpr double accuracy = 1e-4;

std::vector<std::size_t> squeezed(std::vector<std::size_t> extents) {
    std::erase(extents, 1);
    return extents;
}

/// Samples x coordinates. BART stores three complex coordinates on the first axis.
Array coordinates_in(const Array& given) {
    std::vector<std::size_t> extents = given.shape().extents();
    if (!given.shape().is_complex()) {
        if (extents.size() < 2 || extents.back() > 3)
            throw Error("trajectory has shape " + given.shape().text() +
                        ", and its last axis must hold 1 to 3 coordinates");
        return given;
    }
    const Array real = tabulate(Shape(extents), [&](std::size_t i) { return given[2 * i]; });
    if (extents.size() > 1 && extents[0] == 3 && norm(real) == norm(given))
        return first_axis_last(real);
    extents.push_back(2); // The parts are the coordinates.
    return given.reshaped(Shape(extents));
}

class Trajectory {
public:
    Trajectory(const Setup& setup, Arguments& estimates) {
        const Array given = coordinates_in(setup.array("trajectory"));
        const std::size_t rank = given.shape().extents().back();
        samples = squeezed({given.shape().extents().begin(), given.shape().extents().end() - 1});
        std::vector<double> reach(rank);
        for (std::size_t i = 0; i < given.size(); ++i)
            reach[i % rank] = std::max(reach[i % rank], std::abs(given[i]));
        read_shape(setup, reach, estimates);

        std::vector<std::size_t> axes; // Those that are longer than 1.
        for (std::size_t axis = 0; axis < users_image.rank(); ++axis)
            if (users_image[axis] > 1)
                axes.push_back(axis);
        image = Shape(squeezed(users_image.extents()), true);
        const double turn = turn_of(setup, std::ranges::max(reach));
        points = tabulate({given.size() / rank, axes.size()}, [&](std::size_t i) {
            const std::size_t axis = axes[i % axes.size()];
            return given[i / axes.size() * rank + axis] *
                   (turn > 0 ? static_cast<double>(users_image[axis]) / turn : 1);
        });
    }

    [[nodiscard]] Spec transform() const {
        return {"nufft", {{"points", points}, {"accuracy", accuracy}}};
    }

    /// In cycles or, if `is_relative`, in shares of the way to the ends of the axes.
    [[nodiscard]] std::vector<double> distances(bool is_relative) const {
        std::vector<double> all(points.shape()[0]);
        for (std::size_t i = 0; i < points.size(); ++i)
            all[i / image.rank()] = std::hypot(
                all[i / image.rank()],
                points[i] / (is_relative ? static_cast<double>(image[i % image.rank()]) / 2 : 1));
        return all;
    }

    std::vector<std::size_t> samples; ///< Their shape.
    Shape image, users_image;
    Array points;

private:
    void read_shape(const Setup& setup, const std::vector<double>& reach, Arguments& estimates) {
        std::vector<std::size_t> extents;
        extents.reserve(reach.size());
        for (const double most : reach)
            extents.push_back(
                most > 0 ? 2 * static_cast<std::size_t>(std::ceil(std::min(most, 1e6))) : 1);
        if (setup.has("shape")) {
            extents = setup.extents("shape").extents();
        } else if (std::ranges::max(reach) < 4) {
            throw Error(fmt::format("trajectory reaches only {:.3g}, so it is not in cycles, and "
                                    "tells no size; give `shape`",
                                    std::ranges::max(reach)));
        } else {
            estimates.emplace("shape", Shape(extents));
            setup.warn("the image has the shape " + Shape(extents).text() +
                       " that the trajectory reaches; `shape` sets another");
        }
        const auto is_flat_beyond = [&](std::size_t rank) {
            return std::all_of(reach.begin() + static_cast<std::ptrdiff_t>(rank), reach.end(),
                               [](double most) { return most == 0; });
        };
        if (extents.size() > reach.size() || squeezed(extents).empty() ||
            !is_flat_beyond(extents.size()))
            throw Error(fmt::format("shape is {}, and the trajectory has {} coordinates; give a "
                                    "length above 1 for each that varies",
                                    Shape(extents).text(), reach.size()));
        users_image = Shape(extents, true);
    }

    /// The coordinate of one cycle from a pixel to the next, or 0 if the unit is cycles already.
    [[nodiscard]] double turn_of(const Setup& setup, double reach) const {
        constexpr double slack = 1.05, pi = std::numbers::pi;
        const double half = static_cast<double>(std::ranges::max(image.extents())) / 2;
        if (reach <= slack * pi && half > 2 * pi) {
            const double turn = reach <= slack / 2 ? 1 : reach <= slack ? 2 : 2 * pi;
            setup.warn(fmt::format("the trajectory reaches {:.3g}, so it is taken to run over {}, "
                                   "and is converted to cycles",
                                   reach,
                                   turn > 2   ? "±π radians"
                                   : turn > 1 ? "±1"
                                              : "±0.5"));
            return turn;
        }
        if (reach > 1.5 * half)
            setup.doubt(
                {"trajectory", fmt::format("the trajectory reaches {:.4g} cycles, and an image of "
                                           "{} holds {:g}; check its unit, and `shape`",
                                           reach, Shape(image.extents()).text(), half)});
        return 0;
    }
};

/// The same with its coils on the first axis, which is flat beyond it.
Array coils_first(const Array& array, const std::vector<std::size_t>& each,
                  const std::string& coils, const std::string& name, const char* owner) {
    const std::vector<std::size_t> extents = squeezed(array.shape().extents());
    const std::size_t size = Shape(each).size();
    const Shape flat({array.shape().elements() / size, size}, true);
    if (extents == each)
        return as_complex(array).reshaped(flat);
    if (extents.size() == each.size() + 1 && coils != "none") {
        if (coils != "last" && std::equal(each.begin(), each.end(), extents.begin() + 1))
            return as_complex(array).reshaped(flat);
        if (coils != "first" && std::equal(each.begin(), each.end(), extents.begin()))
            return tabulate(flat, [&, wide = as_complex(array)](std::size_t i) {
                return wide[2 * (i / 2 % size * flat[0] + i / 2 / size) + i % 2];
            });
    }
    throw Error(
        fmt::format("{} has shape {}, and must have the {} of {}, with any coils before or after",
                    name, array.shape().text(), Shape(each).text(), owner));
}

/// Pipe and Menon's (1999) w ← w / Kw, where K blurs over a step or two of the grid. It is the
/// transform of a window that is 1 at the centre, so w is an area.
Array areas_of(const Registry& registry, const Trajectory& path) {
    constexpr int rounds = 4;
    const Shape& image = path.image;
    const Array window = tabulate(Shape(image.extents()), [&](std::size_t site) {
        double product = 1;
        for (std::size_t axis = image.rank(); axis-- > 0; site /= image[axis]) {
            const std::size_t middle = image[axis] / 2;
            product *= 1 - std::abs(static_cast<double>(site % image[axis]) -
                                    static_cast<double>(middle)) /
                               (static_cast<double>(middle) + 1);
        }
        return product;
    });
    const Shape samples({path.points.shape()[0]}, true);
    const auto blurred = as_function(
        registry,
        chain(
            {path.transform(), {"diagonal", {{"data", window}}}, adjoint(path.transform(), image)}),
        samples);
    Array areas = tabulate({samples[0]}, [](auto) { return 1; });
    for (int round = 0; round < rounds; ++round)
        areas = tabulate(areas.shape(), [&, crowd = blurred(as_complex(areas))](std::size_t i) {
            return areas[i] / magnitude(crowd, i);
        });
    return areas;
}

/// As on a grid, from the centre that is dense enough to be gridded.
Array maps_of(const Setup& setup, const Trajectory& path, const Acquisition& scan,
              const Shape& stack, Arguments& estimates) {
    constexpr double widest = 12, narrowest = 4, dense = 1.2;
    const std::vector<double> cycles = path.distances(false);
    double radius = widest;
    for (std::size_t i = 0; i < cycles.size(); ++i)
        if (scan.areas[i] > dense && cycles[i] >= narrowest)
            radius = std::min(radius, std::floor(cycles[i]));
    const Array weighed = tabulate(scan.k.shape(), [&](std::size_t i) {
        return std::isnan(scan.k[i]) ? 0 : scan.k[i] * scan.areas[i / 2 % cycles.size()];
    });
    const Spec fourier{"fft", {{"axes", path.image.rank()}, {"centered", true}}};
    const Array gridded = apply(setup.registry(), fourier,
                                apply_adjoint(setup.registry(), scan.transform, stack, weighed));
    return Scan(gridded, radius).maps(setup, {}, estimates);
}

} // namespace

Acquisition on_a_trajectory(const Setup& setup, const Slice& slice, Arguments& estimates) {
    if (setup.has("echo"))
        throw Error("echo is for a grid, and does not go with trajectory");
    const Trajectory path(setup, estimates);
    Array k =
        coils_first(slice.kspace, path.samples, slice.coils, "kspace", "the trajectory's samples");
    if (norm(k) == 0)
        throw Error("kspace is 0 wherever it is sampled");
    const CoilMixing mixing(setup, k);
    const std::size_t coils = k.shape()[0], count = k.shape()[1];
    k = mixing(k);
    if (!slice.mask.empty()) {
        if (squeezed(slice.mask.shape().extents()) != path.samples || norm(slice.mask) == 0)
            throw Error("mask has shape " + slice.mask.shape().text() +
                        ", and must keep some of the trajectory's " + Shape(path.samples).text() +
                        " samples");
        k = tabulate(k.shape(), [&](std::size_t i) {
            return magnitude(slice.mask, i / 2 % count) != 0 ? k[i] : std::nan("");
        });
    }
    Acquisition scan{path.image,
                     path.users_image,
                     path.transform(),
                     k,
                     {},
                     path.distances(true),
                     areas_of(setup.registry(), path)};

    std::vector<std::size_t> extents = path.image.extents();
    extents.insert(extents.begin(), k.shape()[0]);
    const Shape stack(extents, true);
    if (slice.maps.empty()) {
        scan.maps = maps_of(setup, path, scan, stack, estimates);
        return scan;
    }
    const Array maps = coils_first(slice.maps, path.image.extents(), "auto", "maps", "the image");
    if (maps.shape()[0] != coils || norm(maps) == 0)
        throw Error(fmt::format("maps has {} coils, and must have the {} of kspace, not all 0",
                                maps.shape()[0], coils));
    scan.maps = mixing(maps).reshaped(stack);
    return scan;
}

} // namespace proxkit::modelling

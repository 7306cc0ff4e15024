#include "geometry.hpp"

#include "coverage.hpp"
#include "modelling/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::tomography {
namespace {

double middle_of(std::size_t count) {
    return (static_cast<double>(count) - 1) / 2;
}

/// `span` is from the least angle to the greatest, as given.
void doubt_unit(const Setup& setup, double span, std::size_t views) {
    if (!setup.flag("radians") && span <= 2 * turn && views > 1)
        setup.warn(fmt::format("the angles span only {:.4g} degrees; if they are in radians, give "
                               "`radians`",
                               span));
    else if (setup.flag("radians") && span > 10 * turn)
        setup.warn(fmt::format("the angles span {:.4g} radians, or {:.0f} turns; if they are in "
                               "degrees, leave out `radians`",
                               span, span / turn));
}

} // namespace

std::vector<double> angles_in(const Setup& setup, std::size_t views) {
    if (setup.has("angles") == setup.has("arc"))
        throw Error(
            "it needs the angles of the views: give either `arc`, such as 180, or `angles`");
    std::vector<double> angles(views);
    if (setup.has("arc")) {
        const double arc = setup.number("arc");
        if (arc == 0)
            throw Error("arc is 0, and must be the angle that the views span, such as 180");
        for (std::size_t k = 0; k < views; ++k)
            angles[k] = arc * static_cast<double>(k) / static_cast<double>(views);
    } else {
        const Array given = setup.array("angles");
        for (std::size_t k = 0; k < views; ++k)
            angles[k] = given[k];
    }
    const auto [least, greatest] = std::ranges::minmax(angles);
    doubt_unit(setup, greatest - least, views);
    if (!setup.flag("radians"))
        for (double& angle : angles)
            angle *= turn / 360;
    return angles;
}

Geometry::Geometry(const Setup& setup, std::vector<double> radians, const Shape& sinogram)
    : angles(std::move(radians)), is_stack(sinogram.rank() == 3), rows(is_stack ? sinogram[0] : 1),
      cells(sinogram.extents().back()), center(middle_of(cells)),
      spacing(setup.number("detector-spacing")) {
    const std::string& beam = setup.choice("beam");
    if (setup.has("source-origin") != setup.has("origin-detector"))
        throw Error("source-origin and origin-detector go together; for a detector that is scaled "
                    "to the axis, give origin-detector 0");
    if (setup.has("source-origin") ? beam == "parallel" : beam == "fan" || beam == "cone")
        throw Error("beam is " + beam + ", which " + (beam == "parallel" ? "has no" : "needs") +
                    " source-origin and origin-detector");
    if (beam == "cone" && !is_stack)
        throw Error("a cone beam needs rows of the detector, and the sinogram has shape " +
                    sinogram.text());
    if (setup.has("source-origin")) {
        source = setup.number("source-origin");
        detector = setup.number("origin-detector");
        is_cone = is_stack && beam != "fan";
    }
    for (const char* name : {"row-spacing", "row-center", "slices"})
        if (setup.has(name) && !is_cone)
            throw Error(std::string(name) + " is given, and is for a cone beam alone");
    row_spacing = setup.has("row-spacing") ? setup.number("row-spacing") : spacing;
    row_center = setup.has("row-center") ? setup.number("row-center") : middle_of(rows);
}

void Geometry::bin(std::size_t count) {
    const auto merge = [](std::size_t by, std::size_t& number, double& middle, double& side) {
        number /= by;
        middle = (middle + 0.5) / static_cast<double>(by) - 0.5;
        side *= static_cast<double>(by);
    };
    merge(count, cells, center, spacing);
    merge(std::min(count, rows), rows, row_center, row_spacing);
}

bool Geometry::is_set_off() const {
    return 8 * std::abs(center - middle_of(cells)) > static_cast<double>(cells) &&
           Coverage(angles).is_whole_turn();
}

void Geometry::choose_grid(const Setup& setup, Arguments& estimates) {
    pixel = setup.has("pixel-size") ? setup.number("pixel-size") : cell_at_axis();
    if ((diverges() || pixel != 1) && !setup.has("pixel-size"))
        estimates.emplace("pixel-size", pixel);
    const auto count = [&](double length) {
        return static_cast<std::size_t>(std::clamp(std::round(length / pixel), 1.0, 0x1p20));
    };
    const double width = static_cast<double>(cells),
                 reach = width + 2 * std::abs(center - middle_of(cells));
    size = setup.has("size") ? setup.integer("size")
                             : count((is_set_off() ? reach : width) * cell_at_axis());
    const double height = static_cast<double>(rows) + 2 * std::abs(row_center - middle_of(rows));
    slices = setup.has("slices") ? setup.integer("slices")
             : is_cone           ? count(height * row_spacing / magnification())
                                 : rows;
    const double corner = pixel * static_cast<double>(size + 1) / std::numbers::sqrt2;
    if (diverges() && source <= corner)
        throw Error(
            fmt::format("source-origin is {:g}, so the source is inside the object: {} pixels "
                        "of {:g} reach {:.4g} from the axis. Give all lengths in one unit, or "
                        "a smaller `size`",
                        source, size, pixel, corner));
}

double Geometry::fan_angle(double offset) const {
    return diverges() ? std::atan(offset * spacing / (source + detector)) : 0;
}

Shape Geometry::image() const {
    return is_stack ? Shape{slices, size, size} : Shape{size, size};
}

Geometry Geometry::cropped() const {
    Geometry inner = *this;
    inner.size -= 2 * std::exchange(inner.margin, 0);
    inner.slices -= 2 * std::exchange(inner.margin_in_height, 0);
    return inner;
}

std::optional<Substitution> Geometry::crop() const {
    if (margin == 0 && margin_in_height == 0)
        return {};
    std::vector widths(2, static_cast<double>(margin));
    if (is_stack)
        widths.insert(widths.begin(), static_cast<double>(margin_in_height));
    const Spec pad{"pad", {{"width", Array(widths)}}};
    return Substitution{modelling::adjoint(pad, cropped().image()), pad};
}

Geometry Geometry::flat() const {
    Geometry slice = *this;
    slice.is_stack = slice.is_cone = false;
    slice.rows = slice.slices = 1;
    return slice;
}

Spec Geometry::projector(std::size_t first, std::size_t stride) const {
    std::vector<double> own;
    for (std::size_t k = first; k < views(); k += stride)
        own.push_back(angles[k]);
    Spec map{"xray",
             {{"angles", Array(own)},
              {"radians", true},
              {"cells", cells},
              {"center", center},
              {"detector-spacing", spacing},
              {"pixel-size", pixel}}};
    if (diverges())
        map.arguments.insert({{"beam", is_cone ? "cone" : "fan"},
                              {"source-origin", source},
                              {"origin-detector", detector}});
    if (is_cone)
        map.arguments.insert(
            {{"rows", rows}, {"row-spacing", row_spacing}, {"row-center", row_center}});
    return map;
}

} // namespace proxkit::tomography

#pragma once

#include "support/arguments/shapes.hpp"

#include <cmath>
#include <numbers>

namespace proxkit::xray {

/// Where a ray crosses the lines of the image: at start + line·slope along each. A ray that is
/// nearer to upright crosses rows, and another one columns. All is counted in pixels from the
/// middle.
struct Ray {
    bool crosses_rows;
    double start, slope;
    double length;  ///< From one line to the next, in the user's unit.
    double spacing; ///< Of this ray from the next along a line, where the magnification is 1.
    /// One over the magnification, at line 0, and its change with each line.
    double depth, depth_slope;
};

/// ASTRA's conventions. x runs along a row and y up the image. At angle t the detector runs along
/// (cos t, sin t), and the rays go towards (−sin t, cos t).
struct Geometry {
    explicit Geometry(const Setup& setup)
        : domain(setup.shape()), pixel(setup.number("pixel-size")),
          spacing(setup.number("detector-spacing") / pixel) {
        support::require_real(domain);
        if (domain.rank() < 2 || domain.rank() > 3 || domain.size() == 0)
            throw Error("its argument has shape " + domain.text() +
                        ", and must be an image or a stack of slices");
        height = domain[domain.rank() - 2];
        width = domain[domain.rank() - 1];
        slices = domain.size() / (height * width);
        cells = setup.has("cells") ? setup.integer("cells") : width;
        center = setup.has("center") ? setup.number("center") : middle(cells);
        read_angles(setup);
        read_source(setup);
        read_rows(setup);
    }

    static double middle(std::size_t count) { return (static_cast<double>(count) - 1) / 2; }

    [[nodiscard]] std::size_t views() const { return cosines.size(); }
    [[nodiscard]] bool diverges() const { return inverse_span > 0; }
    [[nodiscard]] Shape range() const {
        return domain.rank() == 2 ? Shape{views(), cells} : Shape{rows, views(), cells};
    }

    [[nodiscard]] Ray ray(std::size_t view, std::size_t cell) const {
        const double c = cosines[view], s = sines[view];
        const double u = (static_cast<double>(cell) - center) * spacing;
        // It passes through `at`, level with the axis, and gains one unit of depth with `way`.
        // Their second entries count rows, which go down.
        const double side = u * inverse_span;
        const std::array at{u * axis_depth * c, -u * axis_depth * s},
            way{side * c - s, -side * s - c};
        const bool crosses_rows = std::abs(way[1]) >= std::abs(way[0]);
        const std::size_t across = crosses_rows ? 1 : 0, along = 1 - across;
        const double slope = way[along] / way[across], depth_slope = inverse_span / way[across];
        return {crosses_rows,
                at[along] - at[across] * slope,
                slope,
                pixel * std::sqrt(1 + slope * slope),
                spacing / std::abs(way[across]),
                axis_depth - at[across] * depth_slope,
                depth_slope};
    }

    Shape domain;
    std::size_t slices, height, width, cells, rows = 1;
    std::vector<double> cosines, sines;
    double pixel;
    double spacing, center; ///< Of the cells. All lengths from here on are in pixels.
    double row_spacing = 1, row_center = 0;
    double inverse_span = 0; ///< One over the way from the source to the detector.
    double axis_depth = 1;   ///< The axis's share of that way.
    bool is_cone = false;

private:
    void read_angles(const Setup& setup) {
        const Array angles = setup.array("angles");
        if (angles.shape().is_complex() || angles.empty() ||
            (angles.shape().rank() > 1 &&
             std::ranges::max(angles.shape().extents()) < angles.size()))
            throw Error("angles has shape " + angles.shape().text() + ", and must be a real list");
        const double unit = setup.flag("radians") ? 1 : std::numbers::pi / 180;
        for (std::size_t k = 0; k < angles.size(); ++k) {
            cosines.push_back(std::cos(unit * angles[k]));
            sines.push_back(std::sin(unit * angles[k]));
        }
    }

    void read_source(const Setup& setup) {
        const std::string& beam = setup.choice("beam");
        if (!setup.has("source-origin")) {
            if (beam == "fan" || beam == "cone")
                throw Error("a " + beam +
                            " beam needs source-origin, the way from the source to the axis");
            if (setup.number("origin-detector") != 0)
                throw Error("origin-detector is given, and needs source-origin too");
            return;
        }
        if (beam == "parallel")
            throw Error("source-origin is given, and a parallel beam has no source");
        if (beam == "cone" && domain.rank() == 2)
            throw Error("a cone beam needs a volume, and its argument has shape " + domain.text());
        const double source = setup.number("source-origin");
        const double corner = pixel * std::hypot(middle(height) + 1, middle(width) + 1);
        if (source <= corner)
            throw Error("source-origin is " + Value(source).describe() +
                        ", so the source is inside the object, whose corners are " +
                        Value(corner).describe() +
                        " from the axis. Check its unit, pixel-size and the image's size");
        inverse_span = pixel / (source + setup.number("origin-detector"));
        axis_depth = source / pixel * inverse_span;
        is_cone = domain.rank() == 3 && beam != "fan";
    }

    void read_rows(const Setup& setup) {
        for (const char* name : {"rows", "row-spacing", "row-center"})
            if (setup.has(name) && !is_cone)
                throw Error(std::string(name) + " is given, and is for a cone beam alone");
        rows = setup.has("rows") ? setup.integer("rows") : slices;
        row_spacing = setup.has("row-spacing") ? setup.number("row-spacing") / pixel : spacing;
        row_center = setup.has("row-center") ? setup.number("row-center") : middle(rows);
        constexpr double most = 1e3, farthest = 1e6; // Positions must fit the digits of a float.
        for (const double ratio : {spacing * axis_depth, row_spacing * axis_depth})
            if (ratio > most || ratio < 1 / most)
                throw Error("at the axis, a cell of the detector is " + Value(ratio).describe() +
                            " pixels wide; give pixel-size and the detector's lengths in one unit");
        if (std::max(std::abs(center), std::abs(row_center)) > farthest)
            throw Error("the center is more than a million cells from the detector");
    }
};

} // namespace proxkit::xray

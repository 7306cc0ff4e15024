#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::tomography {

/// Where the rays of a scan run, in the conventions of the operator `xray` and the user's unit.
struct Geometry {
    /// Takes the detector's lengths and the source from the options, and a nominal centre.
    Geometry(const Setup& setup, std::vector<double> radians, const Shape& sinogram);

    /// Sets the grid of the image, once the centre is known. Throws if the source is inside it.
    void choose_grid(const Setup& setup, Arguments& estimates);

    /// Takes so many cells, and rows, as one.
    void bin(std::size_t count);

    [[nodiscard]] std::size_t views() const { return angles.size(); }
    [[nodiscard]] bool diverges() const { return source > 0; }
    /// Whether the detector is far to one side, and so sees more over a whole turn.
    [[nodiscard]] bool is_set_off() const;
    /// The width of a cell, as it is at the axis.
    [[nodiscard]] double cell_at_axis() const { return spacing / magnification(); }
    [[nodiscard]] double magnification() const { return diverges() ? 1 + detector / source : 1; }
    /// Between the central ray, and the one that is `offset` cells from it.
    [[nodiscard]] double fan_angle(double offset) const;

    [[nodiscard]] Shape image() const;
    /// The same without the margins, and the way from the one grid to the other.
    [[nodiscard]] Geometry cropped() const;
    [[nodiscard]] std::optional<Substitution> crop() const;
    /// That of one slice of a stack.
    [[nodiscard]] Geometry flat() const;
    /// The operator of the views first, first + stride, …
    [[nodiscard]] Spec projector(std::size_t first = 0, std::size_t stride = 1) const;

    std::vector<double> angles; ///< In radians.
    bool is_stack, is_cone = false;
    std::size_t rows, cells;
    double center, spacing;
    double row_center = 0, row_spacing = 0;
    double source = 0, detector = 0; ///< From the axis; 0 for a parallel beam.
    std::size_t size = 0, slices = 0;
    double pixel = 0;
    /// The pixels and slices at each end that the user does not get. They count in the above.
    std::size_t margin = 0, margin_in_height = 0;
    bool is_cut_off = false; ///< The shadow runs off the detector.
};

/// In radians, from the options `angles` or `arc`.
std::vector<double> angles_in(const Setup& setup, std::size_t views);

} // namespace proxkit::tomography

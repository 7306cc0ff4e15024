#pragma once

#include "modelling/arrays.hpp"

namespace proxkit::modelling {

/// The options `kspace`, `mask` and `maps` of one slice, and the axis of its coils.
struct Slice {
    Array kspace, mask, maps; ///< The last two may be empty.
    std::string coils;
};

/// The slices of a file, or the file itself if it has no axis of them.
struct Slices {
    Slices(const Setup& setup, Arguments& estimates);

    std::vector<Slice> each;
    bool has_axis = false;
};

/// What the model needs of a slice, however its frequencies lie.
struct Acquisition {
    Shape image;
    Shape users_image;             ///< With the axes of length 1 that the user's k-space has.
    Spec transform;                ///< From each coil's image to its frequencies.
    Array k;                       ///< Coils x frequencies, and NaN where one was not sampled.
    Array maps;                    ///< Coils x image.
    std::vector<double> distances; ///< Of each frequency from the echo: 1 at the ends of an axis.
    Array areas{};                 ///< The part of k-space that each stands for, if they differ.

    /// At least the standard deviation of the noise in a real or an imaginary part.
    [[nodiscard]] double noise() const;
};

Acquisition on_a_grid(const Setup& setup, const Slice& slice, Arguments& estimates);
Acquisition on_a_trajectory(const Setup& setup, const Slice& slice, Arguments& estimates);

/// Whether the energy peaks somewhere along an axis, as it does along one of frequencies.
bool has_echo_along(const Array& kspace, std::size_t axis);
/// The same by its peak alone, whatever its gaps.
bool peaks_along(const Array& kspace, std::size_t axis);

} // namespace proxkit::modelling

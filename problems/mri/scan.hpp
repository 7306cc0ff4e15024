#pragma once

#include "modelling/arrays.hpp"

namespace proxkit::modelling {

/// A Cartesian MRI scan, brought from the user's layout to (coils, …image), with no image axis of
/// length 1. The zero frequency is at index ⌊n/2⌋ of each axis.
class Scan {
public:
    /// Reads the options kspace, coils, mask and echo, and notes what it has to guess.
    Scan(const Setup& setup, Arguments& estimates);

    /// Complex, and 0 where it was not sampled.
    [[nodiscard]] const Array& kspace() const { return kspace_; }
    /// Nonzero where kspace() was sampled; of its extents.
    [[nodiscard]] const Array& sampled() const { return sampled_; }
    [[nodiscard]] const Shape& image() const { return image_; }
    /// image(), with the axes of length 1 that the user's k-space has.
    [[nodiscard]] const Shape& users_image() const { return users_image_; }

    /// How far each frequency is from the echo: 1 at the ends of an axis.
    [[nodiscard]] std::vector<double> distances() const;
    /// At least the standard deviation of the noise in a real or an imaginary part.
    [[nodiscard]] double noise() const;

    /// The unitary transform from each coil's image to its k-space.
    [[nodiscard]] Spec fourier() const;

    /// The coils' sensitivities: the option `maps`, or a phase for a single coil, or else an
    /// estimate.
    [[nodiscard]] Array maps(const Setup& setup, Arguments& estimates) const;

private:
    [[nodiscard]] Array with_coils_first(const Array& array) const;
    [[nodiscard]] Array pattern_of(const Setup& setup, const Array& data) const;
    [[nodiscard]] std::vector<double> indices_of(std::size_t site) const;
    [[nodiscard]] std::vector<double> offsets_from_echo(std::size_t site) const;
    void take_echo(const Array& given);
    void find_echo(const Setup& setup, Arguments& estimates);
    [[nodiscard]] std::vector<double> sampled_radii() const;
    [[nodiscard]] Array estimated_maps(const Setup& setup, Arguments& estimates) const;
    [[nodiscard]] Array phase_ramp() const;

    Shape given_, users_image_, image_, stack_;
    bool coils_last_ = false;
    Array kspace_, sampled_;
    std::vector<double> echo_; ///< Its index along each axis.
};

} // namespace proxkit::modelling

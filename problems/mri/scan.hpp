#pragma once

#include "acquisition.hpp"
#include "mixing.hpp"

namespace proxkit::modelling {

/// A Cartesian MRI scan, brought from the user's layout to (coils, …image), with no image axis of
/// length 1. The zero frequency is at index ⌊n/2⌋ of each axis.
class Scan {
public:
    /// Reads the options for its coils and its echo, and notes what it has to guess.
    Scan(const Setup& setup, const Slice& slice, Arguments& estimates);
    /// One that was gridded, and is known within so many steps of its centre.
    Scan(const Array& kspace, double radius);

    [[nodiscard]] Acquisition with(Array maps) const;

    /// The coils' sensitivities: those `given`, or a phase for a single coil, or else an estimate.
    [[nodiscard]] Array maps(const Setup& setup, const Array& given, Arguments& estimates) const;

private:
    /// How far each frequency is from the echo: 1 at the ends of an axis.
    [[nodiscard]] std::vector<double> distances() const;
    /// The unitary transform from each coil's image to its k-space.
    [[nodiscard]] Spec fourier() const;

    [[nodiscard]] Array with_coils_first(const Array& array) const;
    [[nodiscard]] Array pattern_of(const Array& mask, const Array& data) const;
    [[nodiscard]] std::vector<double> indices_of(std::size_t site) const;
    [[nodiscard]] std::vector<double> offsets_from_echo(std::size_t site) const;
    void take_echo(const Array& given);
    void find_echo(const Setup& setup, bool has_maps, Arguments& estimates);
    [[nodiscard]] std::vector<double> sampled_radii() const;
    [[nodiscard]] Array estimated_maps(const Setup& setup, Arguments& estimates) const;
    [[nodiscard]] Array phase_ramp() const;

    Shape given_, users_image_, image_, stack_;
    bool coils_last_ = false;
    CoilMixing mixing_;
    Array kspace_;             ///< Complex, and 0 where it was not sampled.
    Array sampled_;            ///< Nonzero where it was; of its extents.
    std::vector<double> echo_; ///< Its index along each axis.
};

} // namespace proxkit::modelling

#pragma once

#include <proxkit/io.hpp>
#include <proxkit/registry.hpp>

/// What a single-pixel camera measures.
namespace proxkit::imaging {

using io::Measurements;

/// The operator B of these measurements, and the shape that it acts on. Frequencies must be sorted
/// and distinct, as balanced() leaves them.
Spec pattern_of(const Measurements& measurements);
Shape image_shape(const Measurements& measurements);

std::size_t channel_count(const Measurements& measurements);

/// Whether some channel lacks a pattern that another has. Its reading is then NaN.
bool has_gaps(const Measurements& measurements);
/// Whether BBᵀ = I, as for Walsh's and Haar's patterns.
inline bool has_orthonormal_rows(const Measurements& measurements) {
    return !measurements.rows.empty() || !measurements.haar.empty();
}

/// The measurements of one colour or wavelength, without its gaps; and those of some of the
/// patterns.
Measurements channel_of(const Measurements& measurements, std::size_t channel);
Measurements only(const Measurements& measurements, const std::vector<std::size_t>& readings);

/// The standard deviation of the noise in each channel, by `variance`; empty if there is none.
std::vector<double> deviations_of(const Measurements& measurements);

/// The constraint ‖Bx − b‖ ≤ noise·√m on each channel's m readings, as a function of Bx. The noise
/// is a standard deviation for each channel.
Spec near_readings(const Measurements& measurements, const std::vector<double>& noise);

/// Where each frequency lies in the row-major DFT. Throws if one is not on its grid.
std::vector<std::size_t> frequency_places(const Measurements& measurements);

/// Bᵀb, with 0 in any gap.
Array back_project(const Registry& registry, const Measurements& measurements);

/// The arguments of the problem tv-cs.
Arguments arguments_of(const Measurements& measurements);

/// Where each diagonal block of H starts. That row is the only one to see the block's mean.
std::vector<std::size_t> block_starts(std::size_t pixels);

} // namespace proxkit::imaging

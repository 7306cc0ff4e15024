#pragma once

#include "parsing/options.hpp"

#include <proxkit/declaration.hpp>
#include <proxkit/detail/files.hpp>

/// What an input file says beyond its values, and what follows for the problem and its output.
namespace proxkit::cli {

/// Sets the axis of channels or coils where the file tells it, and points out what else it implies.
void take_hints(const detail::Metadata& input, const Declaration& declaration, bool own_units,
                Spec& problem);

/// How the solution's axes are to be pictured, and if it is an image like the input, its type and
/// voxels.
detail::Metadata solution_metadata(const detail::Metadata& input, const Declaration& declaration,
                                   const Spec& problem);

/// The sides of the voxels that `ct` makes.
std::vector<double> spacing_of_scan(const Spec& problem, const Arguments& estimates);

} // namespace proxkit::cli

#pragma once

#include "engine/engine.hpp"

#include <proxkit/scheme.hpp>
#include <proxkit/solver.hpp>

/// What a run with a denoiser asks of its options and of its problem.
namespace proxkit::detail {

/// The one key of the warm start that such a run hands on.
inline constexpr const char* cold_start = "cold";

/// With the scheme that the problem names, or that its denoiser needs, in place of the default.
/// A denoiser also gets a σ, which keeps x in the user's units. Its result depends on its start,
/// so it takes no warm one, and gives none.
Options suited_to(const Registry& registry, const Problem& problem, Options options);

/// Throws unless a scheme with planned steps has one denoiser, which sees x, and any other has
/// none.
void require_fitting_denoiser(const Engine& engine, const Scheme& scheme);

} // namespace proxkit::detail

#pragma once

#include "model.hpp"

namespace proxkit::detail {

/// For each space of a model, a power of 2 for each real, or nothing if the space is left alone.
/// The user's x and yᵢ are the solver's times these, and the user's Aᵢx is the solver's over them.
using Scales = std::vector<std::vector<double>>;

/// Whether an operator declares that its rows and its columns are about equally long.
inline bool is_balanced(const OperatorTraits& traits) {
    return traits.balanced || traits.orthonormal_rows;
}

/// One step for all of x must suit the longest column of A, and barely moves the unknowns of short
/// ones; likewise for y and the rows. Where their lengths differ much, this finds diagonals for
/// which those of EAD are about equal. That is a step for each row and column.
template <Real T>
Scales equilibrate(const Model<T>& model, const Registry& registry);

/// Restates the model for EAD.
template <Real T>
void rescale(Model<T>& model, const Scales& scales);

} // namespace proxkit::detail

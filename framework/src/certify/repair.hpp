#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// A closed convex set in each space of one side, known by its projection.
using Projection = std::function<Vector(const Vector&)>;

/// Two vectors that the operator ties together: x and Ax, or y and −Aᵀy.
struct Tied {
    Vector in, out;
};

/// Which entries a repair holds still. Each adds to the one before, but for the last.
enum class Hold {
    violations, ///< Those that leave a box. Other sets are left for the caller to reach.
    zeros,      ///< Those that start at 0, as the multiplier of a slack constraint does.
    faces,      ///< Those that start on the boundary of a box.
    everything  ///< Those that leave any set, and no others.
};

/// Moves a pair that is nearly tied, and inside its sets, until it is both. This is an active-set
/// method: it holds entries on the boundary, and changes the rest by the least amount.
///
/// The residuals are summed with twice the digits, so the tie is exact but for the rounding of the
/// result. Where rows or columns are dependent to within rounding, it is exact for a matrix whose
/// entries differ by 16 roundings at most. None if no such pair was found.
std::optional<Tied> repaired(Engine& engine, const SparseMatrix& a, const Tied& near,
                             const Projection& project, Hold hold);

} // namespace proxkit::detail

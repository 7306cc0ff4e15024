#pragma once

#include "engine/engine.hpp"

namespace proxkit::detail {

/// A better start than x = 0 for data with an offset: the constant that brings x and each Ax
/// nearest to the minimisers of their functions.
///
/// An operator that annuls constants leaves an offset to the other terms, which may hold only a few
/// entries. It then creeps in from those, and takes far longer than the rest of the problem. Any
/// other x, and x for a problem with no such operator, is returned as it is.
Vector levelled(Engine& engine, const Vector& x);

/// A y from the solution for other weights, brought to these. The subgradients of a norm g meet
/// ⟨y, u⟩ = g(u), which tells by how much its weight has changed.
Vector reweighted(Engine& engine, const Vector& x, const Vector& y);

} // namespace proxkit::detail

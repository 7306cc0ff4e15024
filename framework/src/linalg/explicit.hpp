#pragma once

#include "engine/engine.hpp"
#include "gram.hpp"

namespace proxkit::detail {

/// The operators of a problem as one matrix, with the plan to factor it.
///
/// Whether a run may have it depends on the steps that it has taken, and on no earlier call.
struct Explicit {
    Explicit(const Registry& registry, SparseMatrix entries)
        : matrix(std::move(entries)), gram(registry, matrix) {}

    /// By the number of reals alone.
    static bool may_be_within_reach(const Engine& engine, double steps);
    /// Null unless a run of exact steps is worth beginning.
    static std::shared_ptr<const Explicit> for_exact_steps(Engine& engine, double steps);
    /// Null unless that many factors are affordable.
    static std::shared_ptr<const Explicit> for_proofs(Engine& engine, double steps, double factors);

    /// Whether they cost a trifle, or no more than the steps did.
    [[nodiscard]] bool affords(double factors, double steps) const;
    /// Of one linearised step, in the units of Gram's costs.
    [[nodiscard]] double step_cost() const;

    SparseMatrix matrix;
    Gram gram; ///< Copy it to factor.
};

/// Whether all works on tiles, and a set that pins some entries is all that holds x. Those need a
/// penalty of their own, which a symbol cannot give, so each step stays one pass over the reals.
bool stays_on_tiles(const Engine& engine);

} // namespace proxkit::detail

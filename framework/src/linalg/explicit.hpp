#pragma once

#include "engine/engine.hpp"
#include "gram.hpp"

namespace proxkit::detail {

/// The operators of a problem as one matrix, with the plan to factor it.
struct Explicit {
    Explicit(const Registry& registry, SparseMatrix entries)
        : matrix(std::move(entries)), gram(registry, matrix) {}

    /// Null if writing the entries out would take more work than `steps` linearised steps, or than
    /// `least` entries if that is more. The answer does not depend on earlier calls.
    static std::shared_ptr<Explicit> of(Engine& engine, double steps, double least);

    /// Of one linearised step, in the units of Gram's costs.
    [[nodiscard]] double step_cost() const;

    SparseMatrix matrix;
    Gram gram;
    std::size_t budget = 0; ///< The least that is known to be enough.
};

} // namespace proxkit::detail

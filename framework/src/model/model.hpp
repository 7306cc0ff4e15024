#pragma once

#include "outline.hpp"
#include "plan.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// The operator of one term on one block.
struct Link {
    std::size_t term, block;
};

/// A problem's functions and operators, made in one precision. Its spaces are those of the blocks
/// of x, each with its f, and then those of the terms, with their g. The terms of h come last.
template <Real T>
struct Model {
    /// Throws OutOfMemory before it makes more than it needs to tell that the plan cannot fit.
    Model(const Registry& registry, const Outline& outline, const Plan& plan);

    [[nodiscard]] std::size_t terms() const { return functions.size() - blocks; }
    /// The operator of a term on all of x, with the blocks end to end. It must not outlive this.
    [[nodiscard]] std::shared_ptr<const LinearOperator<T>> joined(std::size_t term) const;

    std::size_t blocks = 1, terms_of_h = 0;
    std::vector<std::unique_ptr<ProxFunction<T>>> functions;   ///< For each space.
    std::vector<std::string> labels;                           ///< Of those as they were made.
    std::vector<Link> links;                                   ///< In the order of the terms.
    std::vector<std::unique_ptr<LinearOperator<T>>> operators; ///< For each link.
};

} // namespace proxkit::detail

#pragma once

#include "support/arguments/shapes.hpp"

/// What the operators that are made of other operators share.
namespace proxkit::support {

template <Real T>
using Members = std::vector<std::unique_ptr<LinearOperator<T>>>;

inline std::optional<double> known_norm(const OperatorTraits& traits) {
    return traits.orthonormal_rows ? std::optional(1.0) : traits.norm_bound;
}

inline bool is_balanced(const OperatorTraits& traits) {
    return traits.balanced || traits.orthonormal_rows;
}

/// The operator on that domain, or null if it refuses.
template <Real T>
std::unique_ptr<LinearOperator<T>> attempt(const Setup& setup, const Spec& spec,
                                           const std::optional<Shape>& domain) {
    try {
        return setup.registry().notifying({}).linear_operator<T>(spec, domain);
    } catch (const Error&) {
        return nullptr;
    }
}

} // namespace proxkit::support

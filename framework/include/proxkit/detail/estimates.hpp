#pragma once

#include <proxkit/problem.hpp>

namespace proxkit::detail {

/// The estimates that a report has room for: all but whole pictures, such as the maps of coils.
inline Arguments reported_estimates(const Problem& problem) {
    Arguments estimates = problem.estimates;
    std::erase_if(estimates, [](const auto& estimate) {
        const Array* array = estimate.second.array();
        return array != nullptr && array->shape().rank() > 1;
    });
    return estimates;
}

} // namespace proxkit::detail

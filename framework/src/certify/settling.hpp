#pragma once

#include "engine/precisions.hpp"

namespace proxkit::detail {

/// Takes a run's y on towards one that gives a tight bound, in the run's own precision and at the
/// price of its steps. It serves where f is not separable and the terms are stencils.
class Settling {
public:
    Settling(Precisions& precisions, Iterate w, double steps)
        : precisions_(precisions), w_(std::move(w)), steps_(steps) {}

    /// A better y, in f64. None once that is not worth trying.
    [[nodiscard]] std::optional<Vector> next();

private:
    Precisions& precisions_;
    Iterate w_;
    double steps_, rounds_ = 0;
};

} // namespace proxkit::detail

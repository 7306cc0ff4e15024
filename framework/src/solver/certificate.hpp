#pragma once

#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// Bounds the optimum from below by the dual objective at a feasible point near the result's y. It
/// works in f64 whatever the run's precision, and stops trying once the gap is below `tol`.
struct Certifier {
    [[nodiscard]] Certificate certify(const Result& result) const;

    Registry registry;
    Problem problem;
    double tol;
};

} // namespace proxkit::detail

#include "diagnosis.hpp"

#include "rays.hpp"

#include <fmt/format.h>

namespace proxkit::detail {

std::optional<Verdict> Diagnosis::no_minimum(const Symptoms& symptoms) {
    const double violation = symptoms.estimate.violation;
    const bool stubborn = violation > tol_ && violation > 0.8 * last_violation_;
    const bool growing = symptoms.objective < 0 && symptoms.size_of_x > 1.05 * last_size_;
    stubborn_checks_ = stubborn ? stubborn_checks_ + 1 : 0;
    growing_checks_ = growing ? growing_checks_ + 1 : 0;
    last_violation_ = violation;
    last_size_ = symptoms.size_of_x;
    if (!(stubborn || growing) || !symptoms.drift.x.handle() || symptoms.iteration < next_ray_)
        return {};
    next_ray_ = 1.4 * symptoms.iteration;

    const Point point = examiner_.precisely(symptoms.w),
                drift = examiner_.precisely(symptoms.drift);
    if (point.engine.precision() != Precision::f64)
        return {};
    const Explicit* matrix = Examiner::matrix(point.engine, symptoms.iteration);
    if (stubborn &&
        (proves_infeasible(point, drift.y, matrix) || proves_infeasible(point, point.y, matrix)))
        return Verdict{
            Status::diverged,
            "the problem is infeasible: a combination of its constraints shows that no x "
            "meets them all. Check the bounds and the data."};
    if (growing &&
        (proves_unbounded(point, drift.x, matrix) || proves_unbounded(point, point.x, matrix)))
        return Verdict{Status::diverged,
                       "the problem is unbounded: the objective falls without end along a ray that "
                       "no constraint blocks. Check the signs of the costs, and the bounds."};
    return {};
}

void Diagnosis::note(double iteration, double error) {
    if (error < 0.9 * least_error_) {
        least_error_ = error;
        last_gain_ = iteration;
    }
}

Verdict Diagnosis::precision_limit() const {
    return Verdict{Status::precision_limit,
                   fmt::format("a tolerance of {:g} is out of reach: rounding {}. {}.", tol_,
                               least_error_ > tol_ && least_error_ < 1
                                   ? fmt::format("holds the error near {:.2g}", least_error_)
                                   : "has stopped the iterates, and they cannot be confirmed",
                               examiner_.engine().precision() == Precision::f32
                                   ? "Raise `tol`, or use `precision=f64`"
                                   : "Raise `tol`, or take any large offset out of the data")};
}

} // namespace proxkit::detail

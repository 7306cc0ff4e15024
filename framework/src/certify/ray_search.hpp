#pragma once

#include "certifier.hpp"
#include "evidence.hpp"

namespace proxkit::detail {

/// Looks for a reason why a run will never converge, when its checks suggest one.
class RaySearch {
public:
    explicit RaySearch(Precisions& precisions) : precisions_(precisions) {}

    /// Whether the next check should keep the way of its step.
    [[nodiscard]] bool wants_drift() const { return stubborn_checks_ >= 2 || growing_checks_ >= 2; }

    [[nodiscard]] std::optional<Verdict> after_check(double iteration, const Residuals& residuals,
                                                     double violation, const Iterate& w,
                                                     const Iterate& drift) {
        const double size = residuals.size_of_x();
        const bool stubborn =
            violation > schedule::stubborn * std::exchange(last_violation_, violation);
        const bool growing =
            size > schedule::growing * std::exchange(last_size_, size) && residuals.objective() < 0;
        stubborn_checks_ = stubborn ? stubborn_checks_ + 1 : 0;
        growing_checks_ = growing ? growing_checks_ + 1 : 0;
        if (!(stubborn || growing) || !drift.x.handle() || iteration < next_ray_)
            return {};
        next_ray_ = work::growth_between_rays * iteration;

        const Point point(precisions_.precisely(w));
        if (point.engine.precision() != Precision::f64)
            return {};
        if (stubborn && (proves_infeasible(point, precisions_.precisely(drift.y), iteration) ||
                         proves_infeasible(point, point.y, iteration)))
            return Verdict{Status::diverged,
                           "the problem is infeasible: a combination of its constraints shows that "
                           "no x meets them all. Check the bounds and the data."};
        if (growing && (proves_unbounded(point, precisions_.precisely(drift.x), iteration) ||
                        proves_unbounded(point, point.x, iteration)))
            return Verdict{
                Status::diverged,
                "the problem is unbounded: the objective falls without end along a ray "
                "that no constraint blocks. Check the signs of the costs, and the bounds."};
        return {};
    }

    [[nodiscard]] std::vector<Remembered> state() {
        return {{"last-violation", &last_violation_},
                {"stubborn-checks", &stubborn_checks_},
                {"last-size", &last_size_},
                {"growing-checks", &growing_checks_},
                {"next-ray", &next_ray_}};
    }

private:
    Precisions& precisions_;
    double last_violation_ = 0, stubborn_checks_ = 0;
    double last_size_ = 0, growing_checks_ = 0;
    double next_ray_ = 0;
};

} // namespace proxkit::detail

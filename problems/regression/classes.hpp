#pragma once

#include "fitting/fit.hpp"

namespace proxkit::modelling {

/// The responses of a logistic regression: 1, and either 0 or −1.
class Classes {
public:
    /// Throws unless b holds those, and both.
    explicit Classes(const Array& b);

    /// Of the scores Ax, for some of those responses.
    [[nodiscard]] static Spec loss(const Array& b);
    /// Less its gradient, where all coefficients are 0 and any intercept is the best.
    [[nodiscard]] Array slope(bool has_intercept) const;
    /// Makes a fit predict the expected response, and judge that by its likelihood.
    void adapt(fitting::Fit& fit) const;

private:
    Array b_;
    double low_ = 1;
};

} // namespace proxkit::modelling

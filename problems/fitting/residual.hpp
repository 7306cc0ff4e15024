#pragma once

#include <proxkit/array.hpp>
#include <proxkit/error.hpp>

/// A model that suits its data leaves noise, which has no structure along any axis.
namespace proxkit::fitting {

/// A flaw that a problem knows of, and how it would show in the residual.
struct Suspect {
    enum class Sign {
        outliers, ///< A few slices across the axis are missed far more than the others.
        border,   ///< The first or the last is.
        stripes,  ///< A few are missed all to one side, and their neighbours are not.
        trend,    ///< Their mean misses drift.
        smooth,   ///< Neighbours along the axis are missed alike.
        large     ///< The misses are far above the noise.
    };
    Sign sign;
    std::size_t axis;
    std::string slice; ///< What one is called, such as "view".
    std::string cause, advice;
};

struct Residual {
    const Array &readings, &prediction; ///< NaN marks a reading that does not count.
    /// No model is perfect, so a miss below this share of the readings' spread raises no doubt.
    double tolerance;
    double noise = 0; ///< For the sign `large`.
};

/// A doubt for each suspect that shows. The last two signs go with any flaw, so they count only if
/// no earlier suspect has.
std::vector<Doubt> doubts_about(const Residual& residual, const std::vector<Suspect>& suspects);

} // namespace proxkit::fitting

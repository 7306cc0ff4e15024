#pragma once

#include <proxkit/array.hpp>

namespace proxkit::detail {

/// The least and the greatest of an array's entries that are not NaN.
struct Extremes {
    double least, most;
    bool has_nan;
};

/// In one pass, at the speed of memory.
PROXKIT_API Extremes extremes_of(const Array& array);

} // namespace proxkit::detail

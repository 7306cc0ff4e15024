#pragma once

#include <proxkit/array.hpp>
#include <proxkit/error.hpp>

namespace proxkit::detail {

/// Whether an engine may work on rescaled vectors; see equilibrate().
enum class Unknowns { as_given, preconditioned };

class OutOfMemory : public Error {
public:
    using Error::Error;
};

/// How a model is going to be used.
struct Plan {
    Precision precision = Precision::f64;
    Unknowns unknowns = Unknowns::as_given;
    std::size_t iterates = 0; ///< The copies of (x, y) that the scheme keeps; 0 if none will run.

    /// About the most that a run holds at once beyond its inputs, for so many reals in x and in y.
    [[nodiscard]] double bytes(double primal, double dual) const;

    /// Throws unless that fits. `is_whole` says that no term is left out of `dual`.
    void require_room(const Shape& x, double primal, double dual, bool is_whole) const;
};

} // namespace proxkit::detail

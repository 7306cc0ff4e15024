#pragma once

#include "shapes.hpp"

#include <cmath>

/// What the operators of finite differences share.
namespace proxkit::support {

inline std::vector<Parameter> difference_parameters(const std::string& at_the_edge) {
    return {Parameter::choice("boundary", {"periodic", "neumann"}, at_the_edge),
            Parameter::flag("channels", "The last axis holds channels, and is not differenced."),
            Parameter::array("spacing", "What divides the differences: one number, or one for each "
                                        "axis. With inf, an axis does not count.")
                .above(0)
                .may_be_infinite()
                .optional()};
}

/// Neighbours along an axis are `stride` reals apart, and it wraps round after `period`.
struct Axis {
    std::size_t stride, period;
    double gain; ///< 1/h
};

/// Those of an array of this shape, from the last to the first.
inline std::vector<Axis> axes_of(const Setup& setup, const Shape& shape) {
    const std::size_t rank = shape.rank() - (setup.flag("channels") ? 1 : 0);
    if (rank < 1 || rank > 3 || shape.size() == 0)
        throw Error("its argument has shape " + shape.text() +
                    ", and must have 1 to 3 axes beside any channels");
    const Array spacing = setup.has("spacing") ? setup.array("spacing") : Array(std::vector{1.0});
    if (spacing.shape().is_complex() || (spacing.size() != 1 && spacing.size() != rank))
        throw Error("spacing has shape " + spacing.shape().text() +
                    ", and must be one number, or one for each of " + std::to_string(rank) +
                    " axes");
    std::vector<Axis> axes(rank);
    for (std::size_t axis = 0, period = shape.size(); axis < rank; period /= shape[axis++])
        axes[rank - 1 - axis] = {period / shape[axis], period, 1 / spacing[axis % spacing.size()]};
    return axes;
}

/// Of the differences along all axes: 4/h² for each, squared.
inline double norm_bound_of(const std::vector<Axis>& axes) {
    double squares = 0;
    for (const Axis& axis : axes)
        squares += axis.gain * axis.gain;
    return 2 * std::sqrt(squares);
}

} // namespace proxkit::support

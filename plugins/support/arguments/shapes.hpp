#pragma once

#include <proxkit/plugin.hpp>

namespace proxkit::support {

/// The reals in one element.
inline std::size_t parts_of(const Shape& shape) {
    return shape.is_complex() ? 2 : 1;
}

/// The axes from `begin` up to `end`.
inline Shape axes_between(const Shape& shape, std::size_t begin, std::size_t end) {
    const auto kept = std::span(shape.extents()).subspan(begin, end - begin);
    return Shape({kept.begin(), kept.end()}, shape.is_complex());
}

/// The axes of `outer`, and then `inner`.
inline Shape joined(const Shape& outer, const Shape& inner) {
    std::vector<std::size_t> extents = outer.extents();
    extents.insert(extents.end(), inner.extents().begin(), inner.extents().end());
    return Shape(std::move(extents), outer.is_complex() || inner.is_complex());
}

inline std::optional<Shape> given_shape(const Setup& setup) {
    return setup.has_shape() ? std::optional(setup.shape()) : std::nullopt;
}

inline void require_real(const Shape& shape) {
    if (shape.is_complex())
        throw Error("it takes real values only, and its argument is " + shape.text());
}

inline void require_complex_for(const Shape& data, const Shape& argument) {
    if (data.is_complex() && !argument.is_complex())
        throw Error("data is complex, and its argument, " + argument.text() +
                    ", is real; compose it with as-complex");
}

inline Parameter channels_flag() {
    return Parameter::flag("channels", "The last axis holds channels, each treated alone.");
}

/// The argument's shape without its channels.
inline Shape spatial_shape(const Setup& setup) {
    const Shape& shape = setup.shape();
    const std::size_t channels = setup.flag("channels") ? 1 : 0;
    if (shape.rank() <= channels || shape.size() == 0)
        throw Error("its argument has shape " + shape.text() +
                    ", and must have an axis beside any channels");
    return Shape(axes_between(shape, 0, shape.rank() - channels).extents());
}

} // namespace proxkit::support

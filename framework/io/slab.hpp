#pragma once

#include "formats.hpp"

namespace proxkit::io {

/// The axis along which `slab` cuts an array of this shape, if it does. Throws if that lacks the
/// rows.
inline std::optional<std::size_t> axis_of(const std::optional<detail::Slab>& slab,
                                          const Shape& shape) {
    if (!slab || shape.rank() < 2 || shape.is_complex())
        return {};
    for (const std::size_t axis : {slab->axis, 1 - slab->axis})
        if (axis + 1 < shape.rank() && (slab->rows == 0 ? shape.rank() == 3 && axis == slab->axis
                                                        : shape[axis] == slab->rows)) {
            if (slab->end > shape[axis])
                fail("it has shape {}, and so no row {}", shape.text(), slab->end - 1);
            return axis;
        }
    return {};
}

inline Shape cut_to(const detail::Slab& slab, const Shape& shape, std::size_t axis) {
    std::vector<std::size_t> extents = shape.extents();
    extents[axis] = slab.end - slab.begin;
    return Shape(extents);
}

inline Array cut_to(const detail::Slab& slab, const Array& array, std::size_t axis) {
    const Shape shape = cut_to(slab, array.shape(), axis);
    const std::size_t outer = axis == 0 ? 1 : shape[0], kept = shape.size() / outer,
                      skipped = kept / shape[axis] * slab.begin;
    ArrayBuilder part(shape, array.precision());
    for (std::size_t k = 0; k < outer; ++k)
        for (std::size_t i = 0; i < kept; ++i)
            part.set(k * kept + i, array[k * (array.size() / outer) + skipped + i]);
    return part.finish();
}

} // namespace proxkit::io

#include "fit.hpp"

#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace proxkit::detail {
namespace {

std::vector<std::size_t> long_axes(const Shape& shape) {
    std::vector<std::size_t> extents = shape.extents();
    std::erase(extents, 1);
    return extents;
}

bool covers(const Shape& given, const Shape& wanted) {
    const bool flat = long_axes(given).size() <= 1 && given.elements() == wanted.elements();
    return flat || long_axes(given) == long_axes(wanted);
}

bool has_last_axes(const Shape& given, const Shape& wanted) {
    const auto some = long_axes(given), all = long_axes(wanted);
    return some.size() <= all.size() && std::equal(some.rbegin(), some.rend(), all.rbegin());
}

[[noreturn]] void refuse_shape(const Array& array, const Shape& shape, std::string_view name) {
    throw Error(fmt::format("{} has shape {}, and must have shape {}", name, array.shape().text(),
                            shape.text()));
}

} // namespace

Array fit_point(const Array& array, const Shape& shape, std::string_view name) {
    const Shape& given = array.shape();
    if ((given.elements() != 1 && !covers(given, shape)) ||
        (given.is_complex() && !shape.is_complex()))
        refuse_shape(array, shape, name);
    if (array.size() == shape.size() && given.is_complex() == shape.is_complex())
        return array.reshaped(shape);

    const std::size_t from = given.is_complex() ? 2 : 1, to = shape.is_complex() ? 2 : 1;
    std::vector<double> values(shape.size());
    for (std::size_t i = 0; i < shape.elements(); ++i)
        for (std::size_t part = 0; part < from; ++part)
            values[i * to + part] = array[i % given.elements() * from + part];
    return {shape, std::move(values)};
}

Array fit_coefficients(const Array& array, const Shape& shape, std::string_view name) {
    const Shape real(shape.extents());
    if (array.shape().is_complex() ||
        !(covers(array.shape(), real) || has_last_axes(array.shape(), real)))
        refuse_shape(array, real, name);
    if (array.size() == 1 || array.size() == shape.size())
        return array;

    const std::size_t parts = shape.is_complex() ? 2 : 1;
    std::vector<double> values(shape.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = array[i / parts % array.size()];
    return {shape, std::move(values)};
}

} // namespace proxkit::detail

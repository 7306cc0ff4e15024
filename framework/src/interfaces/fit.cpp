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
    if (given.extents() == wanted.extents())
        return true;
    const bool flat = long_axes(given).size() <= 1 && given.elements() == wanted.elements();
    return flat || long_axes(given) == long_axes(wanted);
}

/// NumPy's rule: from the last axis on, each extent is the wanted one or 1.
bool broadcasts(const Shape& given, const Shape& wanted) {
    for (std::size_t back = 1; back <= given.rank(); ++back) {
        const std::size_t extent = given[given.rank() - back];
        if (extent != 1 && (back > wanted.rank() || extent != wanted[wanted.rank() - back]))
            return false;
    }
    return true;
}

/// The element of `given` that stands at an element of `wanted`.
std::size_t source_of(std::size_t element, const Shape& given, const Shape& wanted) {
    std::size_t source = 0, stride = 1;
    for (std::size_t back = 1; back <= std::min(given.rank(), wanted.rank()); ++back) {
        const std::size_t extent = given[given.rank() - back];
        source += element % extent * stride;
        stride *= extent;
        element /= wanted[wanted.rank() - back];
    }
    return source;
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
        !(covers(array.shape(), real) || broadcasts(array.shape(), real)))
        refuse_shape(array, real, name);
    if (array.size() == 1 || array.size() == shape.size())
        return array;

    const std::size_t parts = shape.is_complex() ? 2 : 1;
    const bool whole = array.size() == real.size();
    std::vector<double> values(shape.size());
    for (std::size_t i = 0; i < real.size(); ++i)
        std::fill_n(&values[i * parts], parts,
                    array[whole ? i : source_of(i, array.shape(), real)]);
    return {shape, std::move(values)};
}

Array fit_weights(const Array& array, const Shape& shape, std::size_t planes, std::size_t granule) {
    const std::size_t sites = shape.size() / planes, groups = sites / granule;
    if (groups < shape.elements() && array.size() == groups && !array.shape().is_complex()) {
        std::vector<double> values(shape.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = array[i % sites / granule];
        return {shape, std::move(values)};
    }
    Array weights = fit_coefficients(array, shape, "weight");
    for (std::size_t i = 0; groups < shape.elements() && i < weights.size(); ++i)
        if (weights[i] != weights[i % sites / granule * granule])
            throw Error(fmt::format("weight has shape {} and differs within a group; give one for "
                                    "each of the {} groups",
                                    array.shape().text(), groups));
    return weights;
}

} // namespace proxkit::detail

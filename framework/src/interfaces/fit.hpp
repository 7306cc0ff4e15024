#pragma once

#include <proxkit/array.hpp>

#include <string_view>

/// Arrays from users, brought to the shape of the space they belong to. Axes of length 1 do not
/// count, and a flat array of the right length will do. An error calls the array `name`.
namespace proxkit::detail {

/// An array of `shape`. One number fills it, and real values get imaginary parts of 0.
Array fit_point(const Array& array, const Shape& shape, std::string_view name);

/// A coefficient for each stored real, or a single one. The array broadcasts as in NumPy.
Array fit_coefficients(const Array& array, const Shape& shape, std::string_view name);

/// A weight for each stored real of a function whose groups are `granule` sites in each of `planes`
/// planes: from one for each group, or from coefficients that are equal within each.
Array fit_weights(const Array& array, const Shape& shape, std::size_t planes, std::size_t granule);

} // namespace proxkit::detail

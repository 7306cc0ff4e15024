#pragma once

#include "conventions.hpp"

/// From an instrument's numbering of patterns and pixels to the measurement file's.
namespace proxkit::imaging {

/// Throws unless the conventions' order and patterns exist for their shape.
void check_shape(const Conventions& conventions);

/// The entries of the option `name`, counted from 0.
std::vector<std::size_t> indices_in(const Array& given, const std::string& name,
                                    const Conventions& conventions);

/// The file's `perm`, which is empty for the identity.
Array pixel_order(const Conventions& conventions);

} // namespace proxkit::imaging

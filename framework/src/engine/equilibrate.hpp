#pragma once

#include "model.hpp"

namespace proxkit::detail {

/// One step for all of x must suit the longest column of A, and barely moves the unknowns of short
/// ones. Where they differ much, this restates the model for z, where x = Dz and the columns of AD
/// are about equally long. It returns the diagonal D, whose entries are powers of 2 so that no
/// bit is lost, or nothing if it left the model alone.
template <Real T>
std::vector<T> equilibrate(Model<T>& model);

} // namespace proxkit::detail

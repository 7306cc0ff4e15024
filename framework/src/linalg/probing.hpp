#pragma once

#include <proxkit/operator.hpp>

namespace proxkit::detail {

/// An operator's entries, read off its images of unit vectors. Those of a sparse operator go in
/// together wherever their images do not meet. None if that would write more than `most` reals.
template <Real T>
std::optional<SparseMatrix> probed_entries(const LinearOperator<T>& map, std::size_t most);

} // namespace proxkit::detail

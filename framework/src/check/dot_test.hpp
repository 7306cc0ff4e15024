#pragma once

#include <proxkit/operator.hpp>

namespace proxkit::detail::checks {

/// One dot test, with room for an operator that works in single precision. Throws if it fails.
template <Real T>
void require_adjoint(const LinearOperator<T>& map);

} // namespace proxkit::detail::checks

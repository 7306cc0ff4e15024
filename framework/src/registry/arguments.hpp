#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// Every function takes the calculus rules' parameters, whoever declared it.
Declaration completed(Kind kind, Declaration declaration);

/// The arguments with the defaults filled in. Throws at the first that breaks its rule.
Arguments checked_arguments(const Declaration& declaration, const Arguments& given);

/// Throws unless every entry keeps the parameter's bounds.
void check_entries(const Parameter& parameter, const Array& array);

} // namespace proxkit::detail

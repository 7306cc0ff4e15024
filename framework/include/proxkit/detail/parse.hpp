#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::detail {

/// How deep calls, lists and parentheses may nest.
inline constexpr int deepest_nesting = 32;

/// Reads the file that an array or matrix parameter names.
using ReadFile = std::function<Value(const Parameter&, const std::string& source)>;

/// Reads a SPEC, whose values are typed and checked by the declarations:
///
///     spec   = factor { "*" factor }
///     factor = name [ "(" [ name "=" value { "," name "=" value } ] ")" ] | number | "(" spec ")"
///     value  = spec | number | word | file | "[" value { "," value } "]"
///
/// An error quotes the text and points at its place. `own` is found before the registry's plugins.
PROXKIT_API Spec parse_spec(const Registry& registry, Kind kind, std::string_view text,
                            const ReadFile& read, const std::shared_ptr<const Plugin>& own = {});

/// Likewise, the whole text as a value of one parameter.
PROXKIT_API Value parse_value(const Registry& registry, const Parameter& parameter,
                              std::string_view text, const ReadFile& read);

/// The whole text as a number, whatever the locale.
PROXKIT_API std::optional<double> to_number(std::string_view text);
/// The whole text as numbers without brackets: 1,2,3 or 64x64.
PROXKIT_API std::optional<Array> to_numbers(std::string_view text);

} // namespace proxkit::detail

#pragma once

#include <proxkit/detail/random.hpp>
#include <proxkit/registry.hpp>

/// The shapes and arguments that a plugin is tried with. It may refuse any of them.
namespace proxkit::detail::checks {

/// Small and large, real and complex, and those that the arrays among `arguments` suggest.
std::vector<Shape> shapes_for(const Arguments& arguments);

/// Sets of arguments, each with all of `fixed`. The first differs least from `fixed` and `example`.
std::vector<Arguments> arguments_for(const Plugin& plugin, const Arguments& fixed,
                                     const Arguments& example, const Shape& shape, Random& random);

/// Likewise, but only the choices and flags vary.
std::vector<Arguments> modes_for(const Plugin& plugin, const Arguments& fixed,
                                 const Arguments& example, Random& random);

/// For messages: "huber(delta=0.5, weight=an array of shape 5x7)".
std::string call_text(const Spec& spec);

} // namespace proxkit::detail::checks

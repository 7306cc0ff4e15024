#pragma once

/// All that a plugin's source file needs. It defines a type with
///
///     static Declaration declaration();
///
/// and names it to one of the macros below.

#include <proxkit/config.hpp>
#include <proxkit/denoiser.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/registry.hpp>
#include <proxkit/scheme.hpp>

/// For a class template on the scalar type that derives from ProxFunction or LinearOperator, and
/// for a class that derives from Scheme. Its constructor takes a Setup. A problem is a class with
/// `static Problem compose(const Setup&)`.
#define PROXKIT_PLUGIN(Type) PROXKIT_DETAIL_ENLIST(Type, ::proxkit::detail::plugin_of<Type>())

/// The linker gathers the entries of one library in one section, so no static constructor runs.
#define PROXKIT_DETAIL_ENLIST(Type, plugin)                                                        \
    [[gnu::used,                                                                                   \
      gnu::section("proxkit_plugins")]] constexpr ::proxkit::detail::Entry proxkit_entry_##Type =  \
        [] { return plugin; }

namespace proxkit::detail {

using Entry = Plugin (*)();

/// What a plugin library exports, under the name proxkit_library.
struct Library {
    int abi;
    const Entry* begin;
    const Entry* end;
};

struct ComposedProblem final : Component {
    explicit ComposedProblem(Problem composed) : problem(std::move(composed)) {}
    Problem problem;
};

template <template <class> class Type>
Plugin plugin_of() {
    using Any = std::conditional_t<config::has_f64, double, float>;
    const bool is_function = std::derived_from<Type<Any>, ProxFunction<Any>>;
    Declaration declaration = Type<Any>::declaration();
    if (std::derived_from<Type<Any>, Denoiser<Any>>)
        declaration.service = Declaration::Service::denoising;
    return {is_function ? Kind::function : Kind::linear_operator, std::move(declaration),
            [](const Setup& setup) -> std::unique_ptr<Component> {
                if constexpr (config::has_f32 && config::has_f64)
                    if (setup.precision() == Precision::f32)
                        return std::make_unique<Type<float>>(setup);
                return std::make_unique<Type<Any>>(setup);
            }};
}

template <class Type>
Plugin plugin_of() {
    if constexpr (std::derived_from<Type, Scheme>)
        return {Kind::scheme, Type::declaration(),
                [](const Setup& setup) { return std::make_unique<Type>(setup); }};
    else
        return {Kind::problem, Type::declaration(), [](const Setup& setup) {
                    return std::make_unique<ComposedProblem>(Type::compose(setup));
                }};
}

} // namespace proxkit::detail

#pragma once

#include <proxkit/registry.hpp>

#include <algorithm>

/// LAPACK and FFTW stay in plugin libraries, whose operators declare what they do for the solver.
namespace proxkit::detail {

using Service = Declaration::Service;

/// One from outside goes before a built-in one. Null if there is none.
inline const Plugin* provider_of(const Registry& registry, Service service,
                                 Kind kind = Kind::linear_operator) {
    const Plugin* found = nullptr;
    for (const Plugin* plugin : registry.list(kind))
        if (plugin->declaration.service == service && (found == nullptr || found->built_in))
            found = plugin;
    return found;
}

inline bool is_offered(const Registry& registry, Service service) {
    return provider_of(registry, service) != nullptr;
}

inline Spec offered(const Registry& registry, Service service, Arguments arguments = {}) {
    return {provider_of(registry, service)->declaration.name, std::move(arguments)};
}

} // namespace proxkit::detail

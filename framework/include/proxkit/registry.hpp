#pragma once

#include <proxkit/declaration.hpp>
#include <proxkit/detail/context.hpp>
#include <proxkit/problem.hpp>
#include <proxkit/setup.hpp>

namespace proxkit {

class Scheme;

enum class Kind { function, linear_operator, scheme, problem };

/// "function", "operator", "scheme" or "problem".
PROXKIT_API std::string_view to_string(Kind kind);

struct Plugin {
    Kind kind;
    Declaration declaration;
    std::function<std::unique_ptr<detail::Component>(const Setup&)> make;
    std::string file{}; ///< The library it came from.
    bool built_in = false;
};

/// The plugins at hand, by name. Copies share them, and any thread may use one.
class PROXKIT_API Registry {
public:
    /// Loads the libraries in `folders`, in those of PROXKIT_PLUGIN_PATH, and the built-in ones. A
    /// library that cannot be used is named to `notify` and skipped. The plugins' own warnings go
    /// there too. By default they are printed on standard error.
    explicit Registry(const std::vector<std::string>& folders = {}, Notify notify = {});

    /// The same plugins, with their warnings sent elsewhere.
    [[nodiscard]] Registry notifying(Notify notify) const;
    void warn(const std::string& message) const;

    /// Sorted by name.
    [[nodiscard]] std::vector<const Plugin*> list(Kind kind) const;
    /// Throws if there is none, and suggests the nearest name.
    [[nodiscard]] const Plugin& find(Kind kind, std::string_view name) const;
    /// The plugins of every kind that have this name. Throws likewise.
    [[nodiscard]] std::vector<const Plugin*> find(std::string_view name) const;

    /// The CPU level in use: "baseline", "x86-64-v3" or "x86-64-v4".
    [[nodiscard]] std::string_view isa() const;

    template <Real T>
    [[nodiscard]] std::unique_ptr<ProxFunction<T>> function(const Spec& spec,
                                                            const Shape& shape) const;
    template <Real T>
    [[nodiscard]] std::unique_ptr<LinearOperator<T>>
    linear_operator(const Spec& spec, const std::optional<Shape>& domain = {}) const;
    [[nodiscard]] Problem problem(const Spec& spec) const;

    /// For the solver, which alone can start one.
    [[nodiscard]] std::unique_ptr<Scheme> scheme(const Spec& spec,
                                                 const detail::SchemeStart& start) const;

    [[nodiscard]] const detail::Context& context() const { return context_; }
    [[nodiscard]] Registry with(detail::Context context) const;

private:
    struct Catalogue;
    std::unique_ptr<detail::Component> make(Kind kind, const Spec& spec, Setup& setup) const;

    std::shared_ptr<const Catalogue> catalogue_;
    std::shared_ptr<const Notify> notify_; ///< Null drops the warnings.
    detail::Context context_;
};

} // namespace proxkit

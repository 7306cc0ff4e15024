#include "arguments.hpp"
#include "base/guard.hpp"
#include "base/threads.hpp"
#include "calculus.hpp"
#include "check/dot_test.hpp"
#include "loader.hpp"
#include "model/preparation.hpp"

#include <proxkit/detail/folders.hpp>
#include <proxkit/detail/scrutiny.hpp>
#include <proxkit/detail/text.hpp>
#include <proxkit/plugin.hpp>

#include <fmt/format.h>

#include <cstdlib>
#include <sstream>

namespace proxkit {
namespace {

namespace fs = std::filesystem;

/// Without repeats, in the order of the search. The working directory is there only if named.
std::vector<fs::path> search_path(const std::vector<std::string>& folders, const Notify& notify) {
    std::vector<fs::path> path;
    const auto add = [&](const fs::path& folder) {
        std::error_code failure;
        const fs::directory_iterator probe(folder, failure);
        if (!failure && std::ranges::count(path, fs::canonical(folder)) == 0)
            path.push_back(fs::canonical(folder));
        return failure;
    };
    for (const std::string& folder : folders)
        if (const auto failure = add(folder))
            throw Error(fmt::format("cannot read plugin folder {}: {}", folder, failure.message()));

    const char* variable = std::getenv("PROXKIT_PLUGIN_PATH"); // NOLINT(concurrency-mt-unsafe)
    std::istringstream listed(variable != nullptr ? variable : "");
    for (std::string folder; std::getline(listed, folder, ':');)
        if (!folder.empty() && add(folder))
            notify(
                fmt::format("PROXKIT_PLUGIN_PATH names {}, which is no readable folder", folder));

    if (add(detail::built_in_folder()))
        notify("the built-in plugins are missing from " + detail::built_in_folder().string());
    return path;
}

std::string label_of(Kind kind, const Spec& spec) {
    return std::string(to_string(kind)) + " '" + spec.name + "'";
}

template <class Made>
std::unique_ptr<Made> as_made(std::unique_ptr<detail::Component> component) {
    if (dynamic_cast<Made*>(component.get()) == nullptr)
        throw Error(component->label() + " was not built for this precision");
    return std::unique_ptr<Made>(static_cast<Made*>(component.release()));
}

} // namespace

Declaration detail::completed(Kind kind, Declaration declaration) {
    static const auto of_any_function = calculus_parameters();
    if (kind == Kind::function)
        for (const Parameter& parameter : of_any_function)
            if (std::ranges::count(declaration.parameters, parameter.name, &Parameter::name) == 0)
                declaration.parameters.push_back(parameter);
    return declaration;
}

std::string_view to_string(Kind kind) {
    constexpr std::array names{"function", "operator", "scheme", "problem"};
    return names.at(static_cast<std::size_t>(kind));
}

struct Registry::Catalogue {
    detail::Isa isa = detail::chosen_isa();
    std::map<std::pair<Kind, std::string>, Plugin> plugins;

    void add(Plugin plugin) {
        plugin.declaration = detail::completed(plugin.kind, std::move(plugin.declaration));
        std::pair key(plugin.kind, plugin.declaration.name);
        if (const auto rival = plugins.find(key); rival != plugins.end())
            throw Error(fmt::format("both {} and {} define the {} '{}'; rename or remove one",
                                    rival->second.file, plugin.file, to_string(plugin.kind),
                                    plugin.declaration.name));
        plugins.emplace(std::move(key), std::move(plugin));
    }
};

Registry::Registry(const std::vector<std::string>& folders, Notify notify) {
    if (!notify)
        notify = [](const std::string& message) { fmt::print(stderr, "proxkit: {}\n", message); };
    auto catalogue = std::make_shared<Catalogue>();
    for (const fs::path& folder : search_path(folders, notify))
        for (Plugin& plugin : detail::load_folder(folder, catalogue->isa, notify)) {
            plugin.built_in = folder == detail::built_in_folder();
            catalogue->add(std::move(plugin));
        }
    catalogue_ = std::move(catalogue);
    notify_ = std::make_shared<const Notify>(std::move(notify));
}

Registry Registry::notifying(Notify notify) const {
    Registry copy = *this;
    copy.notify_ = notify ? std::make_shared<const Notify>(std::move(notify)) : nullptr;
    return copy;
}

void Registry::warn(const std::string& message) const {
    if (notify_)
        (*notify_)(message);
}

Registry Registry::with(detail::Context context) const {
    Registry copy = *this;
    copy.context_ = std::move(context);
    return copy;
}

std::vector<const Plugin*> Registry::list(Kind kind) const {
    std::vector<const Plugin*> found;
    const auto& all = catalogue_->plugins;
    found.reserve(all.size());
    for (auto at = all.lower_bound({kind, ""}); at != all.end() && at->first.first == kind; ++at)
        found.push_back(&at->second);
    return found;
}

const Plugin& Registry::find(Kind kind, std::string_view name) const {
    const auto found = catalogue_->plugins.find({kind, std::string(name)});
    if (found != catalogue_->plugins.end())
        return found->second;
    detail::refuse_if_optional(kind, name, catalogue_->isa);
    std::vector<std::string> names;
    for (const Plugin* plugin : list(kind))
        names.push_back(plugin->declaration.name);
    throw Error(fmt::format("no {0} named '{1}'.{2} See 'proxkit list {0}s'.", to_string(kind),
                            name, detail::suggestion(name, names)));
}

std::vector<const Plugin*> Registry::find(std::string_view name) const {
    std::vector<const Plugin*> found;
    std::vector<std::string> names;
    for (const auto& [key, plugin] : catalogue_->plugins) {
        names.push_back(key.second);
        if (key.second == name)
            found.push_back(&plugin);
    }
    if (!found.empty())
        return found;
    detail::refuse_if_optional({}, name, catalogue_->isa);
    throw Error(fmt::format("nothing is named '{}'.{} See 'proxkit list'.", name,
                            detail::suggestion(name, names)));
}

std::string_view Registry::isa() const {
    return detail::isa_names[catalogue_->isa];
}

std::unique_ptr<detail::Component> Registry::make(Kind kind, const Spec& spec, Setup& setup) const {
    const Plugin& plugin = spec.plugin ? *spec.plugin : find(kind, spec.name);
    const std::string label = label_of(kind, spec);
    if (plugin.kind != kind)
        throw Error(fmt::format("'{}' is no {}", spec.name, to_string(kind)));
    auto component = detail::guarded(label, [&] {
        setup.registry_ = this;
        setup.given_ = &spec.arguments;
        setup.arguments_ =
            spec.plugin ? detail::checked_arguments(detail::completed(kind, plugin.declaration),
                                                    spec.arguments)
                        : detail::checked_arguments(plugin.declaration, spec.arguments);
        return plugin.make(setup);
    });
    component->label_ = label;
    return component;
}

template <Real T>
std::unique_ptr<ProxFunction<T>> Registry::function(const Spec& spec, const Shape& shape) const {
    Setup setup;
    setup.shape_ = shape;
    setup.precision_ = precision_of<T>;
    auto made = as_made<ProxFunction<T>>(make(Kind::function, spec, setup));
    const std::string label = made->label();
    detail::guarded(label, [&] {
        if (made->shape().size() != shape.size())
            throw Error("it takes shape " + made->shape().text() + ", and is given " +
                        shape.text());
        made = detail::with_weight(std::move(made), setup.array("weight"), catalogue_->isa);
        if (setup.has("center"))
            made = std::make_unique<detail::Centered<T>>(std::move(made), setup.array("center"),
                                                         setup.array("weight"), catalogue_->isa);
    });
    made->label_ = label;
    return made;
}

template <Real T>
std::unique_ptr<LinearOperator<T>>
Registry::linear_operator(const Spec& spec, const std::optional<Shape>& domain) const {
    if (context_.preparation) {
        auto borrowed =
            context_.preparation->lend<T>(with({.tables = context_.tables}), spec, domain);
        borrowed->label_ = label_of(Kind::linear_operator, spec);
        return borrowed;
    }
    Setup setup;
    setup.shape_ = domain;
    setup.precision_ = precision_of<T>;
    auto made = as_made<LinearOperator<T>>(make(Kind::linear_operator, spec, setup));
    if (domain && (made->domain().size() != domain->size() ||
                   made->domain().is_complex() != domain->is_complex()))
        throw Error(fmt::format("{} acts on shape {}, and is given {}", made->label(),
                                made->domain().text(), domain->text()));
    // A wrong adjoint is the commonest fault, and would only show as a run that goes astray.
    if (!(spec.plugin ? *spec.plugin : find(Kind::linear_operator, spec.name)).built_in)
        detail::checks::require_adjoint(*made);
    return made;
}

Problem Registry::problem(const Spec& spec) const {
    const auto doubts = std::make_shared<std::vector<Doubt>>();
    Registry noting = *this;
    noting.context_.doubts = doubts;
    Problem problem;
    detail::Threads(context_.threads).run([&] {
        Setup setup;
        const auto made = noting.make(Kind::problem, spec, setup);
        problem = std::move(static_cast<detail::ComposedProblem&>(*made).problem);
    });
    problem.doubts.insert(problem.doubts.end(), doubts->begin(), doubts->end());
    if (context().deadline.has_passed() && !problem.estimates.empty())
        warn("`time_limit` ran out while the parameters were guessed, so they may be far off");
    if (!problem.estimates.empty() || !problem.doubts.empty()) {
        detail::Scrutiny scrutiny = problem.scrutiny ? *problem.scrutiny : detail::Scrutiny();
        scrutiny.origin = spec;
        problem.scrutiny = std::make_shared<detail::Scrutiny>(std::move(scrutiny));
    }
    return problem;
}

std::unique_ptr<Scheme> Registry::scheme(const Spec& spec, const detail::SchemeStart& start) const {
    Setup setup;
    setup.start_ = &start;
    setup.precision_ = start.precision;
    return as_made<Scheme>(make(Kind::scheme, spec, setup));
}

template std::unique_ptr<ProxFunction<float>> Registry::function(const Spec&, const Shape&) const;
template std::unique_ptr<ProxFunction<double>> Registry::function(const Spec&, const Shape&) const;
template std::unique_ptr<LinearOperator<float>>
Registry::linear_operator(const Spec&, const std::optional<Shape>&) const;
template std::unique_ptr<LinearOperator<double>>
Registry::linear_operator(const Spec&, const std::optional<Shape>&) const;

} // namespace proxkit

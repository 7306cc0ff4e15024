// Plugins by name, their checks, and problems made of them.

#include "convert.hpp"

#include <proxkit/check.hpp>

#include <nanobind/stl/tuple.h>

namespace proxkit::python {
namespace {

nb::object default_of(const Parameter& parameter) {
    if (!parameter.fallback)
        return nb::none();
    const double* number = parameter.fallback->number();
    return number != nullptr ? nb::cast(*number) : nb::cast(parameter.fallback->describe());
}

nb::dict described(const Parameter& parameter) {
    constexpr std::array types{"number", "integer",  "flag",     "choice",   "array",
                               "matrix", "function", "operator", "operators"};
    nb::dict fields;
    fields["name"] = parameter.name;
    fields["type"] = types.at(static_cast<std::size_t>(parameter.type));
    fields["help"] = parameter.help;
    fields["rule"] = parameter.rule();
    fields["required"] = parameter.required;
    fields["default"] = default_of(parameter);
    return fields;
}

nb::dict described(const Declaration& declaration) {
    nb::list parameters;
    for (const Parameter& parameter : declaration.parameters)
        parameters.append(described(parameter));
    nb::dict fields;
    fields["summary"] = declaration.summary;
    fields["details"] = declaration.details;
    fields["parameters"] = parameters;
    return fields;
}

Spec make_spec(std::string name, const nb::dict& arguments) {
    Spec spec(std::move(name));
    for (const auto [key, value] : arguments)
        spec.arguments.emplace(nb::cast<std::string>(key), to_value(value));
    return spec;
}

/// A block's name, its f and its space. The only unknown of a problem may have no name.
using Unknown = std::tuple<std::optional<std::string>, Spec, std::optional<Space>>;
/// For each term, its function, and its operators with the names of their blocks.
using Terms =
    std::vector<std::pair<Spec, std::vector<std::pair<std::optional<std::string>, Spec>>>>;

std::vector<Term> to_terms(const Terms& given) {
    std::vector<Term> terms;
    for (const auto& [function, sum] : given) {
        Term& term = terms.emplace_back(Term{function});
        for (const auto& [block, map] : sum)
            if (block)
                term.sum.push_back({*block, map});
            else
                term.A = map;
    }
    return terms;
}

Problem make_problem(const std::vector<Unknown>& unknowns, const Terms& g, const Terms& h) {
    Problem problem{.terms = to_terms(g), .smooth = to_terms(h)};
    for (const auto& [name, f, space] : unknowns)
        if (name) {
            problem.blocks.push_back({*name, f, to_shape(space)});
        } else {
            problem.f = f;
            problem.shape = to_shape(space);
        }
    return problem;
}

nb::object plain_inverse_of(const Problem& problem) {
    return problem.plain_inverse ? copy_of(without_gil(problem.plain_inverse)) : nb::none();
}

nb::list findings_of(const Registry& registry, Kind kind, const Spec& spec,
                     const std::optional<Space>& space, std::uint64_t seed) {
    const CheckOptions options{to_shape(space), seed};
    nb::list rows;
    for (const Finding& each : without_gil([&] { return check(registry, kind, spec, options); }))
        rows.append(nb::make_tuple(each.name, each.passed, each.cases, each.message));
    return rows;
}

} // namespace

void bind_registry(nb::module_& module) {
    nb::enum_<Kind>(module, "Kind")
        .value("function", Kind::function)
        .value("operator", Kind::linear_operator)
        .value("scheme", Kind::scheme)
        .value("problem", Kind::problem);
    const nb::class_<Spec> opaque_spec(module, "Spec");
    nb::class_<Problem>(module, "Problem").def("plain_inverse", plain_inverse_of);
    module.def("spec", make_spec);
    module.def("problem", make_problem);
    module.def("check", findings_of, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());

    nb::class_<Registry>(module, "Registry")
        .def("__init__", [](Registry* self, const std::vector<std::string>& folders,
                            nb::handle notify) { new (self) Registry(folders, to_notify(notify)); })
        .def("notifying", [](const Registry& self,
                             nb::handle notify) { return self.notifying(to_notify(notify)); })
        .def("within",
             [](const Registry& self, double seconds) {
                 return self.with({.deadline = self.context().deadline.within(seconds)});
             })
        .def("on_threads",
             [](const Registry& self, std::size_t threads) {
                 detail::Context context = self.context();
                 context.threads = threads;
                 return self.with(context);
             })
        .def("isa", &Registry::isa)
        .def("names",
             [](const Registry& self, Kind kind) {
                 std::vector<std::string> names;
                 for (const Plugin* plugin : self.list(kind))
                     names.push_back(plugin->declaration.name);
                 return names;
             })
        .def("kinds",
             [](const Registry& self, std::string_view name) {
                 std::vector<Kind> kinds;
                 for (const Plugin* plugin : self.find(name))
                     kinds.push_back(plugin->kind);
                 return kinds;
             })
        .def("declaration",
             [](const Registry& self, Kind kind, std::string_view name) {
                 return described(self.find(kind, name).declaration);
             })
        .def("problem", &Registry::problem, nb::call_guard<nb::gil_scoped_release>());
}

} // namespace proxkit::python

#include "solve.hpp"

#include <proxkit/prepared_model.hpp>

#include <nanobind/stl/variant.h>

namespace proxkit::python {
namespace {

/// A ready-made problem's name and arguments, or any problem.
using Source = std::variant<Problem, Spec>;

/// A PreparedModel, and the arguments that it was composed of, if it is ready-made.
class Prepared {
public:
    Prepared(const Registry& registry, Source source, const Options& options)
        : registry_(registry), model_(registry, composed(std::move(source)), options) {}

    [[nodiscard]] Prepared bind(Source source) const { return {*this, std::move(source)}; }

    [[nodiscard]] Prepared changed(const nb::dict& arguments) const {
        Spec spec = spec_;
        for (const auto [name, value] : arguments)
            if (value.is_none())
                spec.arguments.erase(nb::cast<std::string>(name));
            else
                spec.arguments.insert_or_assign(nb::cast<std::string>(name), to_value(value));
        return without_gil([&] { return bind(std::move(spec)); });
    }

    [[nodiscard]] Problem problem() const { return model_.problem(); }

    [[nodiscard]] nb::dict solve(const Registry& registry, const nb::dict& given) const {
        return run(registry.with(model_.context()), model_.problem(), given);
    }

private:
    Prepared(const Prepared& earlier, Source source)
        : registry_(earlier.registry_), model_(earlier.model_.bind(composed(std::move(source)))) {}

    Problem composed(Source source) {
        if (auto* problem = std::get_if<Problem>(&source))
            return std::move(*problem);
        spec_ = std::get<Spec>(std::move(source));
        return registry_.problem(spec_);
    }

    Registry registry_;
    Spec spec_ = "";
    PreparedModel model_;
};

} // namespace

void bind_prepared(nb::module_& module) {
    nb::class_<Warm>(module, "WarmStart")
        .def("__getstate__",
             [](const Warm& self) {
                 nb::dict arrays;
                 for (const auto& [name, array] : self.arrays)
                     arrays[name.c_str()] = copy_of(array);
                 return arrays;
             })
        .def("__setstate__",
             [](Warm* self, const nb::dict& arrays) { new (self) Warm{borrow_all(arrays)}; });

    nb::class_<Prepared>(module, "PreparedModel")
        .def("__init__",
             [](Prepared* self, const Registry& registry, Source source, const nb::dict& given) {
                 const Request request(given);
                 without_gil([&] {
                     return new (self) Prepared(registry, std::move(source), request.options);
                 });
             })
        .def("bind", &Prepared::bind, nb::call_guard<nb::gil_scoped_release>())
        .def("changed", &Prepared::changed)
        .def("problem", &Prepared::problem)
        .def("solve", &Prepared::solve);
}

} // namespace proxkit::python

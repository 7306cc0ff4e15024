#include "convert.hpp"

#include <proxkit/config.hpp>

namespace proxkit::python {
namespace {

/// The framework wraps what a plugin throws, once for each plugin that it passes through.
/// Returns false unless a Python exception lies at the bottom.
bool restore_nested(const std::exception& error) {
    try {
        std::rethrow_if_nested(error);
    } catch (nb::python_error& original) {
        original.restore();
        return true;
    } catch (const std::exception& inner) {
        return restore_nested(inner);
    } catch (...) { // NOLINT(bugprone-empty-catch): the outer message names it.
    }
    return false;
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Error& error) {
        if (restore_nested(error))
            return;
        const nb::object made =
            nb::module_::import_("proxkit._errors").attr("from_core")(nb::bytes(error.what()));
        PyErr_SetObject(made.type().ptr(), made.ptr());
    }
}

} // namespace
} // namespace proxkit::python

NB_MODULE(_core, module) {
    using namespace proxkit;
    nanobind::set_leak_warnings(false); // An object may be alive at exit.
    nanobind::register_exception_translator(python::translate);
    module.attr("version") = config::version;
    module.attr("has_f32") = config::has_f32;
    module.attr("has_f64") = config::has_f64;
    python::bind_registry(module);
    python::bind_foreign(module);
    python::bind_direct(module);
    python::bind_solve(module);
    python::bind_prepared(module);
}

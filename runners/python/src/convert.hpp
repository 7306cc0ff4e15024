#pragma once

#include <proxkit/registry.hpp>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

/// The compiled module is private to the package, whose Python half hands it arrays that are
/// C-ordered, aligned and of a floating-point type. Whatever runs a plugin releases the GIL.
namespace proxkit::python {

namespace nb = nanobind;

/// A Python object that any thread may copy or drop, with or without the GIL.
using Shared = std::shared_ptr<const nb::object>;
Shared share(nb::handle object);

/// A Shape as Python sees it: the extents, and whether it is complex.
using Space = std::pair<std::vector<std::size_t>, bool>;
Shape to_shape(const Space& space);
std::optional<Shape> to_shape(const std::optional<Space>& space);
Space to_space(const Shape& shape);

/// Shares the memory of a NumPy array, and keeps it alive. None gives an empty array.
Array borrow(nb::handle array);
const void* data_of(const Array& array);
/// A writable NumPy array over the same memory, so nobody else may hold `array`.
nb::object give_away(Array array);
/// The same for an array that others may hold.
nb::object copy_of(const Array& array);

using Arrays = std::map<std::string, Array>;
/// Those of a dict.
Arrays borrow_all(nb::handle arrays);
/// A dict of NumPy arrays over the same memory, which Python must only read.
nb::dict lend_all(const Arrays& arrays);

Value to_value(nb::handle value);
/// Copies of the arrays, numbers and words.
nb::dict from_arguments(const Arguments& arguments);
Notify to_notify(nb::handle callable);

template <class Work>
auto without_gil(const Work& work) {
    const nb::gil_scoped_release released;
    return work();
}

void bind_registry(nb::module_& module);
void bind_foreign(nb::module_& module);
void bind_direct(nb::module_& module);
void bind_solve(nb::module_& module);
void bind_prepared(nb::module_& module);

} // namespace proxkit::python

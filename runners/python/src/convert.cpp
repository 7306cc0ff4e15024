#include "convert.hpp"

#include <proxkit/buffer.hpp>

#include <algorithm>

namespace proxkit::python {
namespace {

template <class... Constraints>
using Input = nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu, Constraints...>;

nb::dlpack::dtype dtype_of(Precision precision, bool complex) {
    auto dtype = precision == Precision::f32 ? nb::dtype<float>() : nb::dtype<double>();
    if (complex) {
        dtype.code = static_cast<std::uint8_t>(nb::dlpack::dtype_code::Complex);
        dtype.bits *= 2;
    }
    return dtype;
}

template <class Index>
std::vector<Index> to_indices(nb::handle array) {
    const auto view = nb::cast<Input<Index>>(array);
    return {view.data(), view.data() + view.size()};
}

} // namespace

Shared share(nb::handle object) {
    return {new nb::object(nb::borrow(object)), [](const nb::object* held) {
                const nb::gil_scoped_acquire gil;
                delete held;
            }};
}

Shape to_shape(const Space& space) {
    return Shape(space.first, space.second);
}

std::optional<Shape> to_shape(const std::optional<Space>& space) {
    return space ? std::optional(to_shape(*space)) : std::nullopt;
}

Space to_space(const Shape& shape) {
    return {shape.extents(), shape.is_complex()};
}

Array borrow(nb::handle array) {
    if (array.is_none())
        return {};
    const auto view = nb::cast<Input<>>(array, /*convert=*/false);
    const std::vector<std::size_t> extents(view.shape_ptr(), view.shape_ptr() + view.ndim());
    for (const bool complex : {false, true}) {
        if (view.dtype() == dtype_of(Precision::f32, complex))
            return {Shape(extents, complex), static_cast<const float*>(view.data()), share(array)};
        if (view.dtype() == dtype_of(Precision::f64, complex))
            return {Shape(extents, complex), static_cast<const double*>(view.data()), share(array)};
    }
    throw nb::type_error("an array must be of single or double precision");
}

const void* data_of(const Array& array) {
    return array.precision() == Precision::f32
               ? static_cast<const void*>(array.values<float>().data())
               : array.values<double>().data();
}

nb::object give_away(Array array) {
    auto owned = std::make_unique<Array>(std::move(array));
    const Array& held = *owned;
    const nb::capsule owner(owned.release(),
                            [](void* pointer) noexcept { delete static_cast<Array*>(pointer); });
    const Shape& shape = held.shape();
    // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): NumPy is now the only owner.
    return nb::ndarray<nb::numpy>(const_cast<void*>(data_of(held)), shape.rank(),
                                  shape.extents().data(), owner, nullptr,
                                  dtype_of(held.precision(), shape.is_complex()))
        .cast();
}

nb::object copy_of(const Array& array) {
    const auto copy = [&]<Real T>(std::span<const T> values) {
        const auto own = std::make_shared<Buffer<T>>(values.size());
        std::ranges::copy(values, own->data());
        return give_away({array.shape(), own->data(), own});
    };
    return array.precision() == Precision::f32 ? copy(array.values<float>())
                                               : copy(array.values<double>());
}

Arrays borrow_all(nb::handle arrays) {
    Arrays all;
    for (const auto [name, array] : nb::cast<nb::dict>(arrays))
        all.emplace(nb::cast<std::string>(name), borrow(array));
    return all;
}

nb::dict lend_all(const Arrays& arrays) {
    nb::dict all;
    for (const auto& [name, array] : arrays)
        all[name.c_str()] = give_away(array);
    return all;
}

Value to_value(nb::handle value) {
    if (nb::isinstance<nb::float_>(value))
        return nb::cast<double>(value);
    if (nb::isinstance<nb::str>(value))
        return nb::cast<std::string>(value);
    if (nb::isinstance<nb::list>(value))
        return nb::cast<std::vector<Spec>>(value);
    if (nb::isinstance<nb::tuple>(value))
        return SparseMatrix{to_shape(nb::cast<Space>(value[0])), to_indices<std::size_t>(value[1]),
                            to_indices<std::uint32_t>(value[2]), borrow(value[3])};
    return borrow(value);
}

nb::dict from_arguments(const Arguments& arguments) {
    nb::dict fields;
    for (const auto& [name, value] : arguments)
        if (const Array* array = value.array())
            fields[name.c_str()] = copy_of(*array);
        else if (const std::string* text = value.text())
            fields[name.c_str()] = *text;
        else if (const double* number = value.number())
            fields[name.c_str()] = *number;
    return fields;
}

Notify to_notify(nb::handle callable) {
    return [notify = share(callable)](const std::string& message) {
        const nb::gil_scoped_acquire gil;
        (*notify)(message);
    };
}

} // namespace proxkit::python

#include <proxkit/detail/text.hpp>
#include <proxkit/spec.hpp>

namespace proxkit {

Value::Value(const Shape& shape)
    : held_(Array(std::vector<double>(shape.extents().begin(), shape.extents().end()))) {}

Value::Value(SparseMatrix matrix)
    : held_(std::make_shared<const SparseMatrix>(std::move(matrix))) {}

Value::Value(Spec spec) : Value(std::vector<Spec>{std::move(spec)}) {}

Value::Value(std::vector<Spec> specs)
    : held_(std::make_shared<const std::vector<Spec>>(std::move(specs))) {}

const double* Value::number() const {
    return std::get_if<double>(&held_);
}

const std::string* Value::text() const {
    return std::get_if<std::string>(&held_);
}

const Array* Value::array() const {
    return std::get_if<Array>(&held_);
}

std::shared_ptr<const SparseMatrix> Value::sparse() const {
    const auto* matrix = std::get_if<std::shared_ptr<const SparseMatrix>>(&held_);
    return matrix != nullptr ? *matrix : nullptr;
}

const std::vector<Spec>* Value::specs() const {
    const auto* specs = std::get_if<std::shared_ptr<const std::vector<Spec>>>(&held_);
    return specs != nullptr ? specs->get() : nullptr;
}

std::string Value::describe() const {
    if (number() != nullptr)
        return detail::text(*number());
    if (text() != nullptr)
        return *text();
    if (array() != nullptr)
        return "an array of shape " + array()->shape().text();
    if (sparse())
        return "a sparse matrix of shape " + sparse()->shape.text();
    std::string names;
    for (const Spec& spec : *specs())
        names += (names.empty() ? "" : ", ") + spec.name;
    return names;
}

} // namespace proxkit

#include <proxkit/array.hpp>
#include <proxkit/buffer.hpp>
#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <limits>

namespace proxkit {

using Extents = std::vector<std::size_t>;

/// Every empty array has the shape {0}, so that one is kept for good, and its users are not
/// counted.
Shape::Shape(std::initializer_list<std::size_t> extents) : elements_(0) {
    static const auto* const empty = new Extents{0};
    if (extents.size() == 1 && *extents.begin() == 0)
        extents_ = {std::shared_ptr<void>(), empty};
    else
        *this = Shape(Extents(extents));
}

Shape::Shape(Extents extents, bool complex)
    : extents_(std::make_shared<const Extents>(std::move(extents))), complex_(complex) {
    constexpr std::size_t most = std::numeric_limits<std::ptrdiff_t>::max() / (2 * sizeof(double));
    for (const std::size_t extent : *extents_)
        if (__builtin_mul_overflow(elements_, extent, &elements_) || elements_ > most)
            throw Error(fmt::format("shape {} has more elements than can be addressed", text()));
}

const Extents& Shape::no_extents() {
    static const Extents none;
    return none;
}

std::string Shape::text() const {
    std::string text = rank() == 0 ? "scalar" : "";
    for (const std::size_t extent : extents())
        text.append(text.empty() ? "" : "x").append(std::to_string(extent));
    return complex_ ? text + " complex" : text;
}

namespace {

template <Real To, Real From>
Array converted(const Array& array) {
    const auto values = array.values<From>();
    const auto copy = std::make_shared<Buffer<To>>(values.size());
    To* to = copy->data();
#pragma omp simd
    for (std::size_t i = 0; i < values.size(); ++i)
        to[i] = static_cast<To>(values[i]);
    return {array.shape(), to, copy};
}

} // namespace

Array Array::as(Precision precision) const {
    if (precision == precision_)
        return *this;
    return precision == Precision::f32 ? converted<float, double>(*this)
                                       : converted<double, float>(*this);
}

Array Array::reshaped(Shape shape) const {
    Array result = *this;
    result.shape_ = std::move(shape);
    result.require_size(size());
    return result;
}

void Array::require_size(std::size_t size) const {
    if (size != shape_.size())
        throw Error(fmt::format("an array of shape {} holds {} reals, not {}", shape_.text(),
                                shape_.size(), size));
}

void Array::require_precision(Precision precision) const {
    if (precision != precision_ && !empty())
        throw Error("this array has the other precision; convert it with as<T>()");
}

Array to_dense(const SparseMatrix& matrix) {
    const std::size_t parts = matrix.shape.is_complex() ? 2 : 1;
    std::vector<double> dense(matrix.shape.size());
    for (std::size_t row = 0; row < matrix.shape[0]; ++row)
        for (std::size_t k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
            for (std::size_t part = 0; part < parts; ++part)
                dense[(row * matrix.shape[1] + matrix.columns[k]) * parts + part] +=
                    matrix.values[k * parts + part];
    return {matrix.shape, std::move(dense)};
}

} // namespace proxkit

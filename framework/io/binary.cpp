#include "binary.hpp"

#include "memory.hpp"
#include "source.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

namespace proxkit::io {
namespace {

/// IEEE 754 binary16.
struct Half {
    std::uint16_t bits;

    explicit operator double() const {
        const int exponent = (bits >> 10) & 31;
        const int fraction = bits & 1023;
        double magnitude =
            exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
        if (exponent == 31)
            magnitude = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
        return (bits >> 15) != 0 ? -magnitude : magnitude;
    }
};

/// Decodes as the first of the types `Stored, Others...` that has the right size.
template <class Stored, class... Others>
void decode_as(NumberType type, const char* from, std::span<double> to) {
    if (type.bytes != sizeof(Stored)) {
        if constexpr (sizeof...(Others) > 0)
            return decode_as<Others...>(type, from, to);
        fail("numbers of {} bytes are not supported", type.bytes);
    }
    for (double& value : to) {
        std::array<char, sizeof(Stored)> bytes{};
        std::memcpy(bytes.data(), from, sizeof(Stored));
        if (type.order != std::endian::native)
            std::reverse(bytes.begin(), bytes.end());
        Stored stored{};
        std::memcpy(&stored, bytes.data(), sizeof(Stored));
        value = static_cast<double>(stored);
        from += sizeof(Stored);
    }
}

std::size_t bytes_per_real(Precision precision) {
    return precision == Precision::f32 ? sizeof(float) : sizeof(double);
}

bool is_exact_in_f32(std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) {
        return std::abs(value) <= 0x1p24 && static_cast<float>(value) == value;
    });
}

/// Converts integers of this type, in the machine's byte order. False unless each lies in [0, 2²⁴),
/// where f32 holds it exactly.
template <class Unsigned>
bool decode_indices(const char* from, std::span<float> to) {
    Unsigned all_bits = 0;
#pragma omp simd reduction(| : all_bits)
    for (std::size_t i = 0; i < to.size(); ++i) {
        Unsigned index = 0;
        std::memcpy(&index, from + i * sizeof index, sizeof index);
        all_bits |= index;
        to[i] = static_cast<float>(static_cast<std::int32_t>(index));
    }
    return all_bits >> 24 == 0;
}

bool decode_indices(NumberType type, const char* from, std::span<float> to) {
    return type.kind != NumberType::Kind::floating && type.order == std::endian::native &&
           ((type.bytes == 4 && decode_indices<std::uint32_t>(from, to)) ||
            (type.bytes == 8 && decode_indices<std::uint64_t>(from, to)));
}

} // namespace

void decode(NumberType type, const void* from, std::span<double> to) {
    const auto* bytes = static_cast<const char*>(from);
    switch (type.kind) {
    case NumberType::Kind::unsigned_integer:
        return decode_as<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(type, bytes,
                                                                                    to);
    case NumberType::Kind::signed_integer:
        return decode_as<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(type, bytes, to);
    case NumberType::Kind::floating:
        return decode_as<Half, float, double, long double>(type, bytes, to);
    }
}

ArrayBuilder::ArrayBuilder(Shape shape, Precision precision)
    : shape_(std::move(shape)), precision_(precision) {
    require_memory(shape_.size(), bytes_per_real(precision), "a " + shape_.text() + " array");
    memory_ = detail::allocate_zeros(shape_.size() * bytes_per_real(precision));
}

void ArrayBuilder::set(std::size_t first, std::span<const double> given) {
    if (precision_ == Precision::f32)
        std::ranges::transform(given, values<float>() + first,
                               [](double value) { return static_cast<float>(value); });
    else
        std::ranges::copy(given, values<double>() + first);
}

void ArrayBuilder::widen() {
    ArrayBuilder wide(shape_, Precision::f64);
    std::copy_n(values<float>(), shape_.size(), wide.values<double>());
    *this = std::move(wide);
}

Array ArrayBuilder::finish() {
    return precision_ == Precision::f32 ? Array(shape_, values<float>(), memory_)
                                        : Array(shape_, values<double>(), memory_);
}

ColumnMajorWalk::ColumnMajorWalk(const Shape& shape) {
    std::size_t stride = shape.elements();
    for (const std::size_t extent : shape.extents())
        if (extent > 1) {
            stride /= extent;
            axes_.push_back({extent, stride, 0});
        }
}

std::size_t ColumnMajorWalk::next() {
    const std::size_t place = place_;
    for (Axis& axis : axes_) {
        place_ += axis.stride;
        if (++axis.index < axis.extent)
            break;
        place_ -= axis.extent * axis.stride;
        axis.index = 0;
    }
    return place;
}

Array narrowed(const Array& array) {
    return array.precision() == Precision::f64 && is_exact_in_f32(array.values<double>())
               ? array.as<float>()
               : array;
}

Array read_elements(const ReadBytes& read, const Shape& shape, NumberType type, Order order,
                    Narrow narrow) {
    bool is_narrowed = narrow == Narrow::if_exact && type.precision() == Precision::f64;
    ArrayBuilder array(shape, is_narrowed ? Precision::f32 : type.precision());
    if (!is_narrowed && order == Order::row_major && type.kind == NumberType::Kind::floating &&
        type.order == std::endian::native && type.bytes == bytes_per_real(type.precision())) {
        read(array.data(), shape.size() * type.bytes);
        return array.finish();
    }
    constexpr std::size_t piece = 8192;
    const std::size_t parts = shape.is_complex() ? 2 : 1;
    std::vector<char> stored(piece * type.bytes);
    std::vector<double> values;
    ColumnMajorWalk walk(shape);
    for (std::size_t first = 0; first < shape.size(); first += piece) {
        values.resize(std::min(piece, shape.size() - first));
        read(stored.data(), values.size() * type.bytes);
        if (is_narrowed && order == Order::row_major &&
            decode_indices(type, stored.data(),
                           {static_cast<float*>(array.data()) + first, values.size()}))
            continue;
        decode(type, stored.data(), values);
        if (is_narrowed && !is_exact_in_f32(values)) {
            array.widen();
            is_narrowed = false;
        }
        if (order == Order::row_major) {
            array.set(first, values);
            continue;
        }
        for (std::size_t i = 0; i < values.size(); i += parts) {
            const std::size_t place = parts * walk.next();
            for (std::size_t part = 0; part < parts; ++part)
                array.set(place + part, values[i + part]);
        }
    }
    return array.finish();
}

std::string_view bytes_of(const Array& array) {
    const void* data = array.precision() == Precision::f32
                           ? static_cast<const void*>(array.values<float>().data())
                           : array.values<double>().data();
    return {static_cast<const char*>(data), array.size() * bytes_per_real(array.precision())};
}

} // namespace proxkit::io

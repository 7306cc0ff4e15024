#pragma once

#include <proxkit/array.hpp>

#include <bit>
#include <functional>
#include <string_view>

namespace proxkit::io {

/// How a file stores one real number.
struct NumberType {
    enum class Kind { unsigned_integer, signed_integer, floating };

    Kind kind = Kind::floating;
    std::size_t bytes = 0;
    std::endian order = std::endian::native;

    /// Single and half precision are kept as f32, and all else as f64.
    [[nodiscard]] Precision precision() const {
        return kind == Kind::floating && bytes <= 4 ? Precision::f32 : Precision::f64;
    }
};

/// Converts `to.size()` stored numbers, which need not be aligned.
void decode(NumberType type, const void* from, std::span<double> to);

/// An array under construction: zeros at first, and refused if it would not fit in memory.
class ArrayBuilder {
public:
    ArrayBuilder(Shape shape, Precision precision);

    void set(std::size_t i, double value) {
        if (precision_ == Precision::f32)
            values<float>()[i] = static_cast<float>(value);
        else
            values<double>()[i] = value;
    }
    void set(std::size_t first, std::span<const double> given);
    /// From f32 to f64, with the values so far.
    void widen();
    [[nodiscard]] void* data() { return memory_.get(); }
    [[nodiscard]] Array finish();

private:
    template <Real T>
    [[nodiscard]] T* values() {
        return static_cast<T*>(memory_.get());
    }

    Shape shape_;
    Precision precision_;
    std::shared_ptr<void> memory_;
};

/// Gives the row-major places of an array's elements, in column-major order.
class ColumnMajorWalk {
public:
    explicit ColumnMajorWalk(const Shape& shape);
    std::size_t next();

private:
    struct Axis {
        std::size_t extent, stride, index;
    };
    std::vector<Axis> axes_;
    std::size_t place_ = 0;
};

enum class Order { row_major, column_major };

/// Fills `to` with the next `bytes` of a file, or throws.
using ReadBytes = std::function<void(void* to, std::size_t bytes)>;

/// Whether an f64 array is kept as f32 if that changes none of its values, as for most indices.
enum class Narrow { never, if_exact };

/// Narrow::if_exact, for an array that has been read already.
Array narrowed(const Array& array);

/// Reads the elements of an array a piece at a time, so that only the result takes memory.
Array read_elements(const ReadBytes& read, const Shape& shape, NumberType type, Order order,
                    Narrow narrow = Narrow::never);

/// The values as they lie in memory.
std::string_view bytes_of(const Array& array);

} // namespace proxkit::io

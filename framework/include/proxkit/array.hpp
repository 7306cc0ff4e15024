#pragma once

#include <proxkit/shape.hpp>

#include <concepts>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace proxkit {

template <class T>
concept Real = std::same_as<T, float> || std::same_as<T, double>;

enum class Precision { f32, f64 };

template <Real T>
inline constexpr Precision precision_of = std::same_as<T, float> ? Precision::f32 : Precision::f64;

/// An immutable row-major array of either precision. Copies share their values.
class PROXKIT_API Array {
public:
    Array() = default;

    /// Borrows `shape.size()` values, which `owner` keeps alive.
    template <Real T>
    Array(Shape shape, const T* values, const std::shared_ptr<const void>& owner)
        : shape_(std::move(shape)), precision_(precision_of<T>), values_(owner, values) {}

    template <Real T>
    Array(Shape shape, std::vector<T> values)
        : shape_(std::move(shape)), precision_(precision_of<T>) {
        require_size(values.size());
        const auto owner = std::make_shared<const std::vector<T>>(std::move(values));
        values_ = {owner, owner->data()};
    }

    /// A one-dimensional array.
    template <Real T>
    explicit Array(const std::vector<T>& values) : Array(Shape{values.size()}, values) {}

    [[nodiscard]] const Shape& shape() const { return shape_; }
    [[nodiscard]] std::size_t size() const { return shape_.size(); }
    [[nodiscard]] bool empty() const { return size() == 0; }
    [[nodiscard]] Precision precision() const { return precision_; }

    /// The stored reals. Throws unless they are of type T: convert with as<T>() first.
    template <Real T>
    [[nodiscard]] std::span<const T> values() const& {
        require_precision(precision_of<T>);
        return {static_cast<const T*>(values_.get()), size()};
    }
    template <Real T>
    void values() const&& = delete; // The view would outlive its array.

    /// One stored real, whatever the precision.
    [[nodiscard]] double operator[](std::size_t i) const {
        return precision_ == Precision::f32 ? static_cast<const float*>(values_.get())[i]
                                            : static_cast<const double*>(values_.get())[i];
    }

    /// This array in another precision; shares the values if it has that precision already.
    [[nodiscard]] Array as(Precision precision) const;
    template <Real T>
    [[nodiscard]] Array as() const {
        return as(precision_of<T>);
    }

    /// The same values under another shape of the same size.
    [[nodiscard]] Array reshaped(Shape shape) const;

private:
    void require_size(std::size_t size) const;
    void require_precision(Precision precision) const;

    Shape shape_{0};
    Precision precision_ = Precision::f64;
    std::shared_ptr<const void> values_;
};

/// A matrix in compressed sparse rows. Row i holds the entries row_start[i] to
/// row_start[i + 1] − 1 of `columns` and `values`; entries at one place add up.
struct SparseMatrix {
    Shape shape; ///< (rows, columns); complex if `values` is.
    std::vector<std::size_t> row_start;
    std::vector<std::uint32_t> columns;
    Array values;
};

PROXKIT_API Array to_dense(const SparseMatrix& matrix);

} // namespace proxkit

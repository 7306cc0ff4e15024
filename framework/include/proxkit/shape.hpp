#pragma once

#include <proxkit/api.hpp>

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <string>
#include <vector>

namespace proxkit {

/// The extents of a row-major array. A complex element is stored as two reals, (re, im).
/// No extents at all is a scalar. Copies share their extents.
class PROXKIT_API Shape {
public:
    Shape() = default;
    Shape(std::initializer_list<std::size_t> extents);
    /// Throws if the size overflows.
    explicit Shape(std::vector<std::size_t> extents, bool complex = false);

    [[nodiscard]] const std::vector<std::size_t>& extents() const {
        return extents_ ? *extents_ : no_extents();
    }
    [[nodiscard]] std::size_t rank() const { return extents().size(); }
    [[nodiscard]] std::size_t operator[](std::size_t axis) const { return extents().at(axis); }
    [[nodiscard]] bool is_complex() const { return complex_; }

    /// The product of the extents.
    [[nodiscard]] std::size_t elements() const { return elements_; }
    /// The number of reals stored: twice elements() if complex.
    [[nodiscard]] std::size_t size() const { return complex_ ? 2 * elements_ : elements_; }

    /// For messages: "24x40", "8x230x180 complex", "scalar".
    [[nodiscard]] std::string text() const;

    bool operator==(const Shape& other) const {
        return complex_ == other.complex_ &&
               (extents_ == other.extents_ || extents() == other.extents());
    }

private:
    static const std::vector<std::size_t>& no_extents();

    std::shared_ptr<const std::vector<std::size_t>> extents_;
    std::size_t elements_ = 1;
    bool complex_ = false;
};

} // namespace proxkit

#pragma once

#include <proxkit/array.hpp>

#include <array>
#include <string_view>

namespace proxkit::io {

/// A white RGB picture to draw on. What falls outside it is dropped.
class Canvas {
public:
    using Colour = std::array<double, 3>;
    struct Point {
        double x, y; ///< In pixels, from the top left corner.
    };

    Canvas(std::size_t height, std::size_t width)
        : shape_{height, width, 3}, values_(shape_.size(), 1) {}

    void set(Point at, const Colour& colour);
    void dot(Point centre, double radius, const Colour& colour);
    void line(Point from, Point to, const Colour& colour);
    /// Of digits, points, signs and the e of an exponent, centred on `middle`.
    void number(Point middle, std::string_view text, const Colour& colour);

    [[nodiscard]] Array picture() const { return {shape_, values_}; }

private:
    Shape shape_;
    std::vector<double> values_;
};

} // namespace proxkit::io

#pragma once

#include "source.hpp"

#include <optional>

namespace proxkit::io {

/// An array seen as pages of pixels.
struct Layout {
    std::size_t pages = 1, height = 1, width = 1, channels = 1;

    /// (pages, height, width, channels), without the first and the last where they are 1.
    [[nodiscard]] Shape shape() const;
    [[nodiscard]] std::size_t row_size() const { return width * channels; }
};

/// How an array is written as an image, if it can be. Reading gives the same shape back.
std::optional<Layout> layout_of(const Shape& shape);

/// A complex array's magnitude, with a notice; any other array as it is.
Array magnitude(const Array& array, const Notices& notice);

/// 8 or 16 if the values are exactly those of an integer image of at most that depth.
std::optional<int> integer_depth(const Array& array);

/// Turns an array's values into the levels of an integer image.
class Levels {
public:
    Levels(const Array& array, int bits, const Notices& notice);

    /// Stores the levels of the values from `first` on, in the machine's byte order.
    void fill(std::size_t first, std::span<unsigned char> row) const;

private:
    Array array_;
    int bits_;
    double black_ = 0;
    double white_ = 1;
};

inline void notice_alpha(const Source& source) {
    source.notice("the alpha channel (transparency) is dropped");
}

} // namespace proxkit::io

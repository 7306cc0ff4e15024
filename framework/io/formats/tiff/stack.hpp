#pragma once

#include "picture.hpp"

namespace proxkit::io {

/// How the planes of a TIFF form a stack, as ImageJ, OME or tifffile describe it in its first page.
struct Stack {
    struct Axis {
        char letter; ///< As in Metadata::axes.
        std::size_t extent;
    };

    std::vector<Axis> axes;         ///< In the file's order, the slowest first.
    std::vector<std::size_t> pages; ///< The page of each plane, if that is not its own number.
    bool is_described = false;      ///< If not, the letters are only guesses.
    bool is_imagej = false;
    bool has_offset = false; ///< ImageJ stores a signed 16-bit level v as v + 32768.
    double depth = 0, height = 0, width = 0; ///< Of a voxel; 0 if unknown.
    std::string unit;
    double interval = 0; ///< Between frames, in seconds.

    [[nodiscard]] std::size_t planes() const;
    [[nodiscard]] std::size_t channels() const;

    /// The array of these planes, with time before depth, and channels last.
    [[nodiscard]] Shape shape(const Layout& plane) const;
    [[nodiscard]] detail::Metadata metadata(const Layout& plane) const;
    /// Where a plane's first value lies in that array.
    [[nodiscard]] std::size_t start_of(std::size_t index, const Layout& plane) const;
};

/// `pages` is how many the file has, and `plane` the first.
Stack described_stack(std::string_view description, std::size_t pages, const Layout& plane,
                      const Notices& notice);

} // namespace proxkit::io

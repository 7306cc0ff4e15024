#pragma once

#include "remarks.hpp"
#include "single_pixel/measurements.hpp"

namespace proxkit::imaging {

/// How an instrument's readings came about. The fields are the options of `proxkit import`.
struct Conventions {
    enum class Order {
        natural,
        sequency,
        sequency_2d,
        paley,
        cake_cutting,
        cake_cutting_walsh,
        russian_doll,
        zigzag,
        diagonal
    };
    /// The patterns' values: ±1, a positive and a negative 0/1 pattern, or the positive one alone.
    enum class Patterns { signs, interleaved_pairs, column_pairs, binary };
    /// What there is of the reading of the constant pattern, which gives the image's mean.
    enum class First { keep, drop, missing };

    Shape shape; ///< (height, width)
    Order order = Order::natural;
    Array rows{}; ///< The pattern of each reading, in that order. If empty, the first ones.
    Array perm{};
    std::size_t index_base = 0;
    bool column_major = false;
    bool full_table = false; ///< There is an entry for every pattern, and 0 means "not measured".
    bool transposed = false; ///< The file has a column for each reading.
    Patterns patterns = Patterns::signs;
    bool orthonormal = true;
    First first = First::keep;
    Array mean{}; ///< Of the pixels: one for all channels, or one for each.
    Array dark{}; ///< The offset of every reading: one for all channels, or one for each.

    /// A time trace has `bin` samples for each reading, of which the first `settle` do not count,
    /// and `skip` before them all.
    std::size_t bin = 1, settle = 0, skip = 0;

    Array masks{};          ///< In place of Walsh functions: a stack of images, or a row for each.
    Array frequencies{};    ///< Or Fourier patterns: (down, across) for each.
    std::size_t phases = 0; ///< The shifts of each of those; 0 if the readings are coefficients.

    bool mends = true; ///< Whether a drift of the lamp, which pairs show, is divided out.

    /// Or Haar's wavelets, each of which is positive on its first half or on its second.
    enum class Haar { none, either_sign, first_half, second_half };
    Haar haar = Haar::none;
    std::size_t levels = 0; ///< Of those; 0 if the readings are to tell.

    [[nodiscard]] std::size_t sides() const {
        return patterns == Patterns::interleaved_pairs || patterns == Patterns::column_pairs ? 2
                                                                                             : 1;
    }
};

} // namespace proxkit::imaging

#pragma once

#include <cstddef>
#include <cstring>

namespace proxkit::xray {

/// to[column·to_pitch + row] = from[row·from_pitch + column], or += if it `Adds`.
template <bool Adds = false, class T>
void transpose(const T* from, std::size_t from_pitch, T* to, std::size_t to_pitch, std::size_t rows,
               std::size_t columns) {
    using Four [[gnu::vector_size(4 * sizeof(T)), gnu::aligned(sizeof(T))]] = T;
    const auto one = [&](std::size_t row, std::size_t column) {
        T& own = to[column * to_pitch + row];
        own = from[row * from_pitch + column] + (Adds ? own : T(0));
    };
    const auto put = [&](T* place, const Four& low, const Four& high, bool is_second) {
        Four values = is_second ? __builtin_shufflevector(low, high, 2, 3, 6, 7)
                                : __builtin_shufflevector(low, high, 0, 1, 4, 5);
        if constexpr (Adds) {
            Four old;
            std::memcpy(&old, place, sizeof old);
            values += old;
        }
        std::memcpy(place, &values, sizeof values);
    };
    const std::size_t whole_rows = rows / 4 * 4, whole_columns = columns / 4 * 4;
    for (std::size_t column = 0; column < whole_columns; column += 4)
        for (std::size_t row = 0; row < whole_rows; row += 4) {
            Four a, b, c, d;
            const T* in = from + row * from_pitch + column;
            std::memcpy(&a, in, sizeof a);
            std::memcpy(&b, in + from_pitch, sizeof b);
            std::memcpy(&c, in + 2 * from_pitch, sizeof c);
            std::memcpy(&d, in + 3 * from_pitch, sizeof d);
            T* out = to + column * to_pitch + row;
            for (const bool is_second : {false, true}) {
                put(out + (is_second ? to_pitch : 0), __builtin_shufflevector(a, b, 0, 4, 1, 5),
                    __builtin_shufflevector(c, d, 0, 4, 1, 5), is_second);
                put(out + (is_second ? 3 : 2) * to_pitch, __builtin_shufflevector(a, b, 2, 6, 3, 7),
                    __builtin_shufflevector(c, d, 2, 6, 3, 7), is_second);
            }
        }
    for (std::size_t row = 0; row < rows; ++row)
        for (std::size_t column = row < whole_rows ? whole_columns : 0; column < columns; ++column)
            one(row, column);
}

} // namespace proxkit::xray

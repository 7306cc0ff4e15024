#pragma once

#include <algorithm>
#include <span>

namespace proxkit::io {

/// Expands Marc Lehmann's LZF, and returns the size, or 0 if it is damaged or does not fit. A byte
/// LLLDDDDD starts D + 1 literals if L is 0. Else it repeats L + 2 earlier bytes: an L of 7 goes on
/// in one more byte, and so does the distance D, always.
inline std::size_t expand_lzf(std::span<const unsigned char> in, std::span<unsigned char> out) {
    std::size_t read = 0, written = 0;
    while (read < in.size()) {
        const std::size_t kind = in[read] >> 5U, low = in[read] & 31U;
        const std::size_t follow = kind == 0 ? low + 1 : kind == 7 ? 2 : 1;
        if (follow > in.size() - ++read)
            return 0;
        const auto more = in.subspan(read, follow);
        read += follow;
        const std::size_t length = kind == 0 ? follow : kind + 2 + (kind == 7 ? more.front() : 0),
                          distance = kind == 0 ? 0 : (low << 8U) + more.back() + 1;
        if (length > out.size() - written || distance > written)
            return 0;
        for (std::size_t i = 0; i < length; ++i, ++written)
            out[written] = kind == 0 ? more[i] : out[written - distance];
    }
    return written;
}

} // namespace proxkit::io

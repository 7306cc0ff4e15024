#pragma once

#include "source.hpp"

#include <proxkit/detail/memory.hpp>

namespace proxkit::io {

using detail::require_memory;

/// Throws if a header promises `count` items of `size` bytes, but the file can hold only `held`.
inline void require_data(std::size_t count, std::size_t size, std::size_t held,
                         const std::string& what) {
    if (size > 0 && count > held / size)
        fail("the header promises {} ({}), more than the file holds; it is cut short or damaged",
             what, detail::bytes_text(static_cast<double>(count) * static_cast<double>(size)));
}

/// No deflate stream expands by more than this.
inline constexpr std::size_t deflate_ratio = 1032;

} // namespace proxkit::io

#pragma once

#include <cstddef>
#include <string>

namespace proxkit::io {

/// Throws unless `count` items of `size` bytes fit in the memory that this process can still get.
void require_memory(std::size_t count, std::size_t size, const std::string& what);

/// Throws if a header promises `count` items of `size` bytes, but the file can hold only `held`.
void require_data(std::size_t count, std::size_t size, std::size_t held, const std::string& what);

/// No deflate stream expands by more than this.
inline constexpr std::size_t deflate_ratio = 1032;

} // namespace proxkit::io

#pragma once

#include <proxkit/api.hpp>

#include <cstddef>
#include <string>

namespace proxkit::detail {

/// Throws unless `count` items of `size` bytes fit in the memory that this process can still get.
PROXKIT_API void require_memory(std::size_t count, std::size_t size, const std::string& what);

/// "512 bytes", "3.2 MB" or "1.5 GB".
PROXKIT_API std::string bytes_text(double bytes);

} // namespace proxkit::detail

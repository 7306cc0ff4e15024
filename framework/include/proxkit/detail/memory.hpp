#pragma once

#include <proxkit/shape.hpp>

#include <cstddef>
#include <memory>
#include <string>

namespace proxkit::detail {

/// The least of what the machine, the container and ulimit leave to this process, in bytes.
PROXKIT_API double available_memory();

/// Whether that is enough. The system is not asked about a trifle.
PROXKIT_API bool fits_in_memory(double bytes);

/// Throws unless `count` items of `size` bytes fit in the memory that this process can still get.
PROXKIT_API void require_memory(std::size_t count, std::size_t size, const std::string& what);

/// Throws unless the leanest solve fits, with this x and so many reals in y. It is for a problem to
/// call before it spends long on a start.
PROXKIT_API void require_room_to_solve(const Shape& x, std::size_t dual);

/// As a Buffer's memory, but all 0.
PROXKIT_API std::shared_ptr<void> allocate_zeros(std::size_t bytes);

/// Has another thread clear the pages that the solve of an input of this size will take first. It
/// is for a command to call while it has work for only one.
PROXKIT_API void touch_ahead(std::size_t input_bytes);

/// "512 bytes", "3.2 MB" or "1.5 GB".
PROXKIT_API std::string bytes_text(double bytes);

} // namespace proxkit::detail

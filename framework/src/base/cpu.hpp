#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace proxkit::detail {

/// From the lowest level up. An Isa is an index into these.
inline constexpr std::array<std::string_view, 3> isa_names{"baseline", "x86-64-v3", "x86-64-v4"};
using Isa = std::size_t;

/// The highest level that was built, that this processor runs and that PROXKIT_ISA allows.
Isa chosen_isa();

/// While one lives, its thread takes subnormal numbers as 0. Iterates that decay to 0 pass through
/// them, and they can be a hundred times slower.
class FlushSubnormals {
public:
    FlushSubnormals();
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;
    ~FlushSubnormals();

private:
    std::uint64_t saved_;
};

} // namespace proxkit::detail

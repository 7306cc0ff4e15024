#include "cpu.hpp"

#include <proxkit/config.hpp>
#include <proxkit/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace proxkit::detail {
namespace {

// The register that holds a thread's floating-point modes, and its bits that flush subnormals.
#if defined(__x86_64__)
constexpr std::uint64_t flush_modes = 0x8040; // FTZ and DAZ of MXCSR

std::uint64_t float_modes() {
    return _mm_getcsr();
}

void set_float_modes(std::uint64_t modes) {
    _mm_setcsr(static_cast<unsigned>(modes));
}
#elif defined(__aarch64__)
constexpr std::uint64_t flush_modes = 1 << 24; // FZ of FPCR

std::uint64_t float_modes() {
    std::uint64_t modes = 0;
    asm volatile("mrs %0, fpcr" : "=r"(modes));
    return modes;
}

void set_float_modes(std::uint64_t modes) {
    asm volatile("msr fpcr, %0" : : "r"(modes) : "memory");
}
#else
constexpr std::uint64_t flush_modes = 0;

std::uint64_t float_modes() {
    return 0;
}

void set_float_modes(std::uint64_t /*modes*/) {}
#endif

Isa processor_isa() {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return 0;
    const bool v4 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl");
    return v4 ? 2 : 1;
#else
    return 0;
#endif
}

Isa allowed_isa() {
    const char* wanted = std::getenv("PROXKIT_ISA"); // NOLINT(concurrency-mt-unsafe)
    if (wanted == nullptr || *wanted == '\0')
        return isa_names.size() - 1;
    const auto* const found = std::ranges::find(isa_names, wanted);
    if (found == isa_names.end())
        throw Error(fmt::format("PROXKIT_ISA is '{}', and must be one of {}", wanted,
                                fmt::join(isa_names, ", ")));
    return static_cast<Isa>(found - isa_names.begin());
}

} // namespace

Isa chosen_isa() {
    Isa isa = std::min(processor_isa(), allowed_isa());
    while (isa > 0 && std::string_view(config::isas).find(isa_names[isa]) == std::string_view::npos)
        --isa;
    return isa;
}

FlushSubnormals::FlushSubnormals() : saved_(float_modes()) {
    set_float_modes(saved_ | flush_modes);
}

FlushSubnormals::~FlushSubnormals() {
    set_float_modes(saved_);
}

} // namespace proxkit::detail

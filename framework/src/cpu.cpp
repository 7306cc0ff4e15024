#include "cpu.hpp"

#include <proxkit/config.hpp>
#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

namespace proxkit::detail {
namespace {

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

} // namespace proxkit::detail

#include <proxkit/detail/memory.hpp>
#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>

namespace proxkit::detail {
namespace {

/// The number that follows `key` in one of the kernel's status files.
std::optional<double> kernel_figure(const char* path, std::string_view key = "") {
    std::ifstream file(path);
    for (std::string word; word != key && file >> word;) {
    }
    double figure = 0;
    return file >> figure ? std::optional(figure) : std::nullopt;
}

} // namespace

double available_memory() {
    constexpr double kib = 1024;
    double least = std::numeric_limits<double>::infinity();
    if (const auto unused = kernel_figure("/proc/meminfo", "MemAvailable:"))
        least = kib * (*unused + kernel_figure("/proc/meminfo", "SwapFree:").value_or(0));
    const auto apply_limit = [&](double limit, std::string_view usage) {
        const double used = kib * kernel_figure("/proc/self/status", usage).value_or(0);
        least = std::min(least, std::max(0.0, limit - used));
    };
    if (const auto limit = kernel_figure("/sys/fs/cgroup/memory.max"))
        apply_limit(*limit, "VmRSS:");
    for (const auto& [resource, usage] :
         {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}})
        if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
            apply_limit(static_cast<double>(limit.rlim_cur), usage);
    return least;
}

bool fits_in_memory(double bytes) {
    constexpr double not_worth_asking = 4e6;
    return bytes < not_worth_asking || bytes <= available_memory();
}

std::string bytes_text(double bytes) {
    if (bytes < 1e6)
        return fmt::format("{:.0f} bytes", bytes);
    return bytes < 1e9 ? fmt::format("{:.1f} MB", bytes / 1e6)
                       : fmt::format("{:.1f} GB", bytes / 1e9);
}

void require_memory(std::size_t count, std::size_t size, const std::string& what) {
    const double needed = static_cast<double>(count) * static_cast<double>(size);
    if (!fits_in_memory(needed))
        throw Error(fmt::format("{} needs {} of memory, but only {} is available", what,
                                bytes_text(needed), bytes_text(available_memory())));
}

} // namespace proxkit::detail

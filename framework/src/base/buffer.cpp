#include <proxkit/buffer.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/error.hpp>

#include <sys/mman.h>

#include <cstdint>
#include <cstring>
#include <new>

namespace proxkit::detail {
namespace {

/// The first touch of a huge page costs about as much as that of a tenth of it in small pages.
constexpr std::size_t huge_page = std::size_t{2} << 20, least_mapped = huge_page / 4;

} // namespace

std::shared_ptr<void> allocate(std::size_t bytes) {
    constexpr std::size_t line = 64;
    if (bytes < least_mapped)
        return {::operator new (bytes, std::align_val_t{line}),
                [](void* memory) { ::operator delete (memory, std::align_val_t{line}); }};

    // Linux grants more than it has, and later kills the process that uses it.
    if (bytes >= 16 * huge_page)
        require_memory(bytes, 1, "the problem is too large: one more of its arrays");
    const std::size_t mapped = bytes + 2 * huge_page;
    void* base = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED)
        throw Error("there is not enough memory for another " +
                    bytes_text(static_cast<double>(bytes)));
    const std::shared_ptr<void> mapping(base, [mapped](void* memory) { munmap(memory, mapped); });

    void* start = base;
    std::size_t room = mapped;
    std::align(huge_page, bytes, start, room);
    // Arrays that all began on a page would compete for the same cache sets, so each is shifted
    // by a number of lines that its address picks.
    const std::size_t page_number = reinterpret_cast<std::uintptr_t>(start) / huge_page;
    const std::size_t shift = page_number * 37 % 509 * line;
#ifdef MADV_HUGEPAGE
    madvise(start, (bytes + huge_page * 3 / 4) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
    return {mapping, static_cast<std::byte*>(start) + shift};
}

std::shared_ptr<void> allocate_zeros(std::size_t bytes) {
    std::shared_ptr<void> memory = allocate(bytes);
    if (bytes < least_mapped) // The kernel clears the others.
        std::memset(memory.get(), 0, bytes);
    return memory;
}

} // namespace proxkit::detail

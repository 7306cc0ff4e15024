#include <proxkit/buffer.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/error.hpp>

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>

namespace proxkit::detail {
namespace {

/// The first touch of a huge page costs about as much as that of a tenth of it in small pages.
constexpr std::size_t huge_page = std::size_t{2} << 20, least_mapped = huge_page / 4;

/// Clearing fresh pages is a tenth of a short solve, so a few freed mappings wait for the next
/// array of their size, in huge pages. Those hold 48 MiB at most.
std::span<std::atomic<void*>> spares_of(std::size_t pages) {
    static std::array<std::atomic<void*>, 10> of_one;
    static std::array<std::atomic<void*>, 3> of_two;
    static std::array<std::atomic<void*>, 2> of_four;
    using Spares = std::span<std::atomic<void*>>;
    return pages == 1 ? Spares(of_one) : pages == 2 ? of_two : pages == 4 ? of_four : Spares();
}

void* take_spare(std::size_t pages) {
    for (std::atomic<void*>& spare : spares_of(pages))
        if (void* base = spare.exchange(nullptr))
            return base;
    return nullptr;
}

bool keep_as_spare(void* base, std::size_t pages) {
    for (std::atomic<void*>& spare : spares_of(pages))
        if (void* none = nullptr; spare.compare_exchange_strong(none, base))
            return true;
    return false;
}

std::shared_ptr<void> mapped(std::size_t bytes, bool must_be_fresh) {
    constexpr std::size_t line = 64;
    // Linux grants more than it has, and later kills the process that uses it.
    if (bytes >= 16 * huge_page)
        require_memory(bytes, 1, "the problem is too large: one more of its arrays");
    // The last quarter of a page, or less, lies on small ones.
    const std::size_t pages = (bytes + huge_page * 3 / 4) / huge_page,
                      size = (pages + 2) * huge_page;
    void* base = must_be_fresh ? nullptr : take_spare(pages);
    if (base == nullptr)
        base = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED)
        throw Error("there is not enough memory for another " +
                    bytes_text(static_cast<double>(bytes)));
    const std::shared_ptr<void> mapping(base, [pages, size](void* memory) {
        if (!keep_as_spare(memory, pages))
            munmap(memory, size);
    });

    void* start = base;
    std::size_t room = size;
    std::align(huge_page, bytes, start, room);
    // Arrays that all began on a page would compete for the same cache sets, so each is shifted
    // by a number of lines that its address picks.
    const std::size_t page_number = reinterpret_cast<std::uintptr_t>(start) / huge_page;
    const std::size_t shift = page_number * 37 % 509 * line;
#ifdef MADV_HUGEPAGE
    madvise(start, pages * huge_page, MADV_HUGEPAGE);
#endif
    return {mapping, static_cast<std::byte*>(start) + shift};
}

} // namespace

std::shared_ptr<void> allocate(std::size_t bytes) {
    constexpr std::align_val_t line{64};
    if (bytes >= least_mapped)
        return mapped(bytes, /*must_be_fresh=*/false);
    return {::operator new(bytes, line), [](void* memory) { ::operator delete(memory, line); }};
}

std::shared_ptr<void> allocate_zeros(std::size_t bytes) {
    if (bytes >= least_mapped) // The kernel clears these.
        return mapped(bytes, /*must_be_fresh=*/true);
    std::shared_ptr<void> memory = allocate(bytes);
    std::memset(memory.get(), 0, bytes);
    return memory;
}

} // namespace proxkit::detail

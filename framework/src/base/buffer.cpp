#include "spare_blocks.hpp"
#include "stretch.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/error.hpp>

#include <pthread.h>
#include <sys/resource.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <new>
#include <system_error>
#include <thread>

namespace proxkit::detail {
namespace {

constexpr std::size_t cache_line = 64;

/// Arrays that all began on a page would compete for the same sets of the cache.
constexpr std::size_t stagger = 37 * cache_line;

/// Small pages are slow to touch, an array of a middling size would fill only part of a huge one,
/// and clearing fresh pages is a tenth of a short solve. So such arrays share one stretch.
constexpr std::size_t least_middling = 128 << 10, most_middling = 12 << 20, stretch_size = 96 << 20;

/// Fresh huge pages, with room for a stagger behind them. Null if there are none.
std::shared_ptr<std::byte> map_pages(std::size_t bytes) {
    // The last quarter of a page, or less, lies on small ones.
    const std::size_t pages = (bytes + huge_page * 3 / 4) / huge_page,
                      size = (pages + 2) * huge_page;
    void* base = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED)
        return nullptr;
    const std::shared_ptr<void> mapping(base, [size](void* memory) { munmap(memory, size); });
    std::size_t room = size;
    std::align(huge_page, bytes, base, room);
#ifdef MADV_HUGEPAGE
    madvise(base, pages * huge_page, MADV_HUGEPAGE);
#endif
    return {mapping, static_cast<std::byte*>(base)};
}

/// Under `ulimit -v` or `-d`, even memory that is never touched counts.
bool is_address_space_limited() {
    return std::ranges::any_of(std::array{RLIMIT_AS, RLIMIT_DATA}, [](auto resource) {
        rlimit limit{};
        return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    });
}

struct SharedStretch {
    /// It is never destroyed, as static arrays may outlive any other static.
    static SharedStretch& get() {
        static SharedStretch& one = *new SharedStretch; // NOLINT(*-avoid-non-const-global-*)
        return one;
    }

    SharedStretch() {
        const auto unlock = [] { get().mutex.unlock(); };
        pthread_atfork([] { get().mutex.lock(); }, unlock, unlock);
    }

    std::mutex mutex;
    std::shared_ptr<std::byte> pages =
        is_address_space_limited() ? nullptr : map_pages(stretch_size);
    Stretch stretch{{pages.get(), pages ? stretch_size : 0}};
};

/// Null if the size is not middling, or there is no room.
std::shared_ptr<void> from_stretch(std::size_t bytes, bool must_be_zeros) {
    if (bytes < least_middling || bytes > most_middling)
        return nullptr;
    SharedStretch& shared = SharedStretch::get();
    std::unique_lock lock(shared.mutex);
    const Stretch::Piece piece =
        shared.stretch.take((bytes + cache_line - 1) / cache_line * cache_line + stagger);
    lock.unlock();
    if (piece.memory.empty())
        return nullptr;
    if (must_be_zeros)
        std::memset(piece.memory.data(), 0, piece.used);
    return {piece.memory.data(), [&shared, piece](void* /*memory*/) {
                const std::scoped_lock again(shared.mutex);
                shared.stretch.give_back(piece.memory);
            }};
}

std::shared_ptr<void> mapped(std::size_t bytes) {
    if (bytes >= 16 * huge_page) {
        // Linux grants more than it has, and later kills the process that uses it.
        require_memory(bytes, 1, "the problem is too large: one more of its arrays");
        const std::scoped_lock lock(SharedStretch::get().mutex);
        SharedStretch::get().stretch.shrink();
    }
    const std::shared_ptr<std::byte> pages = map_pages(bytes);
    if (!pages)
        throw Error("there is not enough memory for another " +
                    bytes_text(static_cast<double>(bytes)));
    const std::size_t page_number = reinterpret_cast<std::uintptr_t>(pages.get()) / huge_page;
    return {pages, pages.get() + page_number * stagger % (509 * cache_line)};
}

std::shared_ptr<void> on_its_own(std::size_t bytes, bool must_be_zeros) {
    if (bytes >= huge_page / 4) // Touching so many small pages costs more than one huge one.
        return mapped(bytes);
    // The library's own aligned allocation is several times slower.
    std::size_t room = bytes + cache_line;
    const auto whole = std::allocate_shared_for_overwrite<std::byte[]>(FromSpareBlocks<std::byte>(),
                                                                       room); // NOLINT(*-c-arrays)
    void* start = whole.get();
    std::shared_ptr<void> memory(whole, std::align(cache_line, bytes, start, room));
    if (must_be_zeros)
        std::memset(memory.get(), 0, bytes);
    return memory;
}

std::shared_ptr<void> allocated(std::size_t bytes, bool must_be_zeros) {
    const std::shared_ptr<void> piece = from_stretch(bytes, must_be_zeros);
    return piece ? piece : on_its_own(bytes, must_be_zeros);
}

} // namespace

std::shared_ptr<void> allocate(std::size_t bytes) {
    return allocated(bytes, /*must_be_zeros=*/false);
}

std::shared_ptr<void> allocate(std::size_t bytes, InReserve /*tag*/) {
    return on_its_own(bytes, /*must_be_zeros=*/false);
}

std::shared_ptr<void> allocate_zeros(std::size_t bytes) {
    return allocated(bytes, /*must_be_zeros=*/true);
}

void touch_ahead(std::size_t input_bytes) {
    // A solve needs several times its input, in arrays of at least half that size.
    const std::size_t bytes = 8 * input_bytes;
    if (input_bytes / 2 > most_middling || !fits_in_memory(2 * static_cast<double>(bytes)))
        return;
    std::byte* const pages = SharedStretch::get().pages.get();
    const auto touch = [pages, end = std::min(bytes, stretch_size)] {
        // An exchange of 0 for 0 faults a page in, and undoes no other thread's write to it.
        // MADV_POPULATE_WRITE would hold up their mappings meanwhile.
        for (std::size_t at = 0; at < end; at += huge_page) {
            std::byte zero{};
            std::atomic_ref(pages[at]).compare_exchange_strong(zero, std::byte{});
        }
    };
    try {
        if (pages != nullptr)
            std::thread(touch).detach();
    } catch (const std::system_error&) { // They are then cleared when they are used.
    }
}

} // namespace proxkit::detail

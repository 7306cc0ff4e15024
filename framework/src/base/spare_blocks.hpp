#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <new>

namespace proxkit::detail {

/// An allocator that keeps a thread's last few blocks for its next requests of the same size. Each
/// solve of a stream asks for the same few dozen arrays, and the C library tidies its whole heap
/// for any that is larger than a kilobyte.
class SpareBlocks {
public:
    static void* take(std::size_t bytes) {
        Shelf& own = shelf();
        for (std::size_t i = own.count; i-- > 0;)
            if (const Block block = own.blocks[i]; block.bytes == bytes) {
                own.remove(i);
                return block.memory;
            }
        return ::operator new(bytes);
    }

    static void give_back(void* memory, std::size_t bytes) {
        thread_local const Sweeper sweeper;
        Shelf& own = shelf();
        if (own.is_closed || bytes > largest)
            return ::operator delete(memory);
        if (own.count == own.blocks.size())
            own.free_oldest();
        own.blocks[own.count++] = {memory, bytes};
    }

private:
#ifdef PROXKIT_SANITIZED
    static constexpr std::size_t largest = 0; // A kept block would hide a use after its end.
#else
    static constexpr std::size_t largest = 96 << 10;
#endif

    struct Block {
        void* memory;
        std::size_t bytes;
    };

    /// It has no destructor, since a static array may be freed after the thread's own objects.
    struct Shelf {
        void remove(std::size_t i) { std::shift_left(&blocks[i], blocks.data() + count--, 1); }
        void free_oldest() {
            ::operator delete(blocks[0].memory);
            remove(0);
        }

        std::array<Block, 48> blocks;
        std::size_t count;
        bool is_closed;
    };

    struct Sweeper {
        ~Sweeper() {
            for (shelf().is_closed = true; shelf().count > 0;)
                shelf().free_oldest();
        }
    };

    static Shelf& shelf() {
        thread_local Shelf own{};
        return own;
    }
};

/// For std::allocate_shared.
template <class T>
struct FromSpareBlocks {
    using value_type = T;

    FromSpareBlocks() = default;
    template <class Other>
    FromSpareBlocks(const FromSpareBlocks<Other>& /*other*/) {}

    T* allocate(std::size_t count) { return static_cast<T*>(SpareBlocks::take(count * sizeof(T))); }
    void deallocate(T* memory, std::size_t count) {
        SpareBlocks::give_back(memory, count * sizeof(T));
    }
    bool operator==(const FromSpareBlocks&) const = default;
};

} // namespace proxkit::detail

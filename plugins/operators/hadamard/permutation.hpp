#pragma once

#include "gather.hpp"
#include "indices.hpp"
#include "layout.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/parallel.hpp>

#include <atomic>
#include <cstdint>

namespace proxkit::hadamard {

/// A permutation of pixels into positions. Done directly, it would fetch a cache line from memory
/// for each value. So it takes two steps: the pixels are dealt, in their order, to the blocks that
/// they belong in, which is one sequential stream a block; then each block is sorted in cache.
/// A small image is in cache as a whole, so its blocks are sorted straight from the pixels.
class Permutation {
public:
    /// Position p takes pixel perm[p]. Throws unless that names each pixel once.
    Permutation(const Array& perm, const Layout& layout)
        : block_(layout.block), stride_(layout.stride), slot_(layout.size),
          turn_at_(layout.blocks * stride_), place_of_(turn_at_.size()),
          lines_(layout.size / line + lines_ahead + 1) {
        with_values(perm, [&](auto pixels) { invert(pixels); });
        if (!(layout.is_small() ? link_directly(layout) : give_turns(layout)))
            refuse_permutation(perm, layout.size);
        parallel_for(layout.is_small() ? 0 : layout.blocks, [&](std::size_t block) {
            const std::span<const std::uint16_t> places = part(place_of_, block);
            std::uint16_t* turns = &turn_at_[block * stride_];
            for (std::size_t turn = 0; turn < places.size(); ++turn)
                turns[places[turn]] = static_cast<std::uint16_t>(turn);
        });
    }

    /// Deals some pixels to their blocks. The first is pixel number `first`.
    template <Real T>
    [[gnu::flatten]] void deal(std::span<const T> pixels, std::size_t first, T* blocks) const {
        const std::uint32_t* slot = slot_.data() + first;
        const T* from = pixels.data();
        std::size_t i = 0;
        for (; i + per_line<T> <= pixels.size(); i += per_line<T>) {
            fetch_ahead(first + i, blocks, prefetch_to_write);
            unrolled<per_line<T> / 2>([&](std::size_t pair) {
                const std::size_t k = i + 2 * pair;
                const auto [even, odd] = two_at(slot + k);
                blocks[even] = from[k];
                blocks[odd] = from[k + 1];
            });
        }
        for (; i < pixels.size(); ++i)
            blocks[slot[i]] = from[i];
    }

    /// Undoes deal().
    template <Real T>
    [[gnu::flatten]] void collect(const T* blocks, std::size_t first, std::span<T> pixels) const {
        const std::uint32_t* slot = slot_.data() + first;
        std::size_t i = 0;
        for (; i + per_line<T> <= pixels.size(); i += per_line<T>) {
            fetch_ahead(first + i, blocks, prefetch<1>);
            gather_line(blocks, slot + i, pixels.data() + i);
        }
        for (; i < pixels.size(); ++i)
            pixels[i] = blocks[slot[i]];
    }

    /// What was dealt to a block, or else the pixels, in the order of that block's positions.
    /// Meanwhile `upcoming`, the block that is needed next, is fetched.
    template <Real T>
    [[nodiscard]] Gathered<T> sorted(std::size_t block, const T* dealt, const T* upcoming) const {
        return {dealt, &turn_at_[block * stride_], upcoming};
    }

    /// Undoes that for a block that was dealt to.
    template <Real T>
    void unsort(std::size_t block, const T* sorted, T* dealt, const T* upcoming) const {
        const std::span<const std::uint16_t> places = part(place_of_, block);
        Gathered<T>{sorted, places.data(), upcoming}.plain(0, places.size(), dealt);
    }

    /// And for all blocks of a small image.
    template <Real T>
    void unsort_all(const T* blocks, T* pixels) const {
        Gathered<T>{blocks, place_of_.data(), pixels}.plain(0, slot_.size(), pixels);
    }

private:
    static constexpr std::size_t grain = 1 << 15;
    static constexpr std::size_t line = per_line<float>, lines_ahead = 32;
    static constexpr std::uint32_t unnamed = ~std::uint32_t{0};

    /// Sets each slot to its pixel's position. A bad or repeated entry leaves some pixel unnamed.
    template <Real Index>
    void invert(std::span<const Index> perm) const {
        parallel_ranges(perm.size(), grain, [&](std::size_t begin, std::size_t end) {
            std::fill(slot_.data() + begin, slot_.data() + end, unnamed);
        });
        parallel_ranges(
            perm.size(), grain, [perm, slots = slot_.data()](std::size_t begin, std::size_t end) {
                for (std::size_t position = begin; position < end; ++position)
                    if (const std::size_t pixel = index_or_end(perm[position], perm.size());
                        pixel < perm.size())
                        std::atomic_ref(slots[pixel])
                            .store(static_cast<std::uint32_t>(position), std::memory_order_relaxed);
            });
    }

    /// For a small image, a pixel's turn is its number. False if one has no position.
    [[nodiscard]] bool link_directly(const Layout& layout) const {
        for (std::size_t pixel = 0; pixel < layout.size; ++pixel) {
            if (slot_[pixel] == unnamed)
                return false;
            place_of_[pixel] = static_cast<std::uint16_t>(layout.offset(slot_[pixel]));
            turn_at_[place_of_[pixel]] = static_cast<std::uint16_t>(pixel);
        }
        return true;
    }

    /// Turns those positions into offsets, and fills place_of_. False if a pixel has none.
    [[nodiscard]] bool give_turns(const Layout& layout) {
        const std::size_t runs = std::clamp<std::size_t>(layout.size / grain, 1, thread_count());
        const auto run_of = [&](std::size_t run) {
            return std::span(slot_.data() + layout.size * run / runs,
                             slot_.data() + layout.size * (run + 1) / runs);
        };
        const int shift = std::countr_zero(block_);

        // In each block, a run of pixels starts behind those of the runs before it.
        std::vector next(runs, std::vector<std::uint32_t>(layout.blocks));
        parallel_for(runs - 1, [&](std::size_t run) {
            for (const std::uint32_t position : run_of(run))
                if (position != unnamed)
                    ++next[run + 1][position >> shift];
        });
        for (std::size_t run = 0; run < runs; ++run)
            for (std::size_t block = 0; block < layout.blocks; ++block)
                next[run][block] += run == 0 ? block * stride_ : next[run - 1][block];

        std::atomic<bool> all_named = true;
        parallel_for(runs,
                     [&, shift, places = place_of_.data(), mask = block_ - 1](std::size_t run) {
                         std::uint32_t* offsets = next[run].data();
                         // A run may begin a line more in each block than its share of them.
                         const std::size_t first = layout.size * run / runs / line,
                                           end = layout.size * (run + 1) / runs / line;
                         std::vector<std::uint32_t> begun(end - first + layout.blocks + 2);
                         std::uint32_t* newest = begun.data();
                         for (std::uint32_t& slot : run_of(run)) {
                             const std::uint32_t position = slot;
                             if (position == unnamed)
                                 return all_named.store(false);
                             slot = offsets[position >> shift]++;
                             *newest = slot;
                             newest += slot % line == 0 ? 1 : 0;
                             places[slot] = static_cast<std::uint16_t>(position & mask);
                         }
                         std::copy_n(begun.begin(), end - first, &lines_[first]);
                     });
        return all_named;
    }

    /// There are more streams than the processor's own prefetcher follows. But a line's worth of
    /// pixels begins one new line on average, and lines_ says which.
    template <Real T>
    void fetch_ahead(std::size_t pixel, const T* blocks, void (*fetch)(const void*)) const {
        prefetch(slot_.data() + pixel + 512);
        fetch(blocks + lines_[pixel / line + lines_ahead] +
              pixel % line / per_line<T> * per_line<T>);
    }

    [[nodiscard]] std::span<const std::uint16_t> part(const Buffer<std::uint16_t>& table,
                                                      std::size_t block) const {
        return table.span().subspan(block * stride_,
                                    std::min(slot_.size() - block * block_, block_));
    }

    std::size_t block_, stride_;
    Buffer<std::uint32_t> slot_;       ///< For each pixel, the offset that it is dealt to.
    Buffer<std::uint16_t> turn_at_;    ///< For each place in a block, the turn when it is dealt.
    Buffer<std::uint16_t> place_of_;   ///< The inverse.
    std::vector<std::uint32_t> lines_; ///< Offsets of the blocks' lines, in the order of first use.
};

} // namespace proxkit::hadamard

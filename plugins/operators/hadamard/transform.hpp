#pragma once

#include "permutation.hpp"
#include "targets.hpp"

#include <proxkit/parallel.hpp>

#include <memory>

namespace proxkit::hadamard {

/// x ↦ H·x[perm] and its transpose, with H not normalised, spread over the threads. Each way is
/// three sweeps over memory: deal the pixels to blocks; sort and transform each block; transform
/// the columns. Coefficients are stored as Layout says.
template <Real T>
class Transform {
public:
    /// With no permutation, the pixels stay in their order.
    Transform(std::size_t size, std::shared_ptr<const Permutation> permutation)
        : layout_(size), permutation_(std::move(permutation)),
          max_workers_(layout_.is_small()
                           ? 1
                           : std::min({size / pixels_per_worker, layout_.blocks, std::size_t{64}})),
          work_(layout_.blocks * layout_.stride), scratch_(max_workers_ * layout_.stride) {}

    [[nodiscard]] const Layout& layout() const { return layout_; }

    /// Where forward() leaves its result and backward() takes its argument. project() uses it too.
    [[nodiscard]] std::span<T> coefficients() const { return work_.span(); }

    void forward(const T* pixels) const {
        deal_all(pixels);
        enter_blocks(pixels);
        transform_columns();
    }

    void backward(T* pixels) const {
        transform_columns();
        leave_blocks(pixels);
        collect_all(pixels);
    }

    /// forward(); then each coefficient becomes its target, or if it has none is divided by the
    /// size of its segment; then backward(). `out` may be `pixels`.
    void project(const T* pixels, const Targets<T>& targets, T* out) const {
        deal_all(pixels);
        project_dealt(pixels, targets, out);
        collect_all(out);
    }

    [[nodiscard]] bool deals() const { return permutation_ && !layout_.is_small(); }

    /// The three parts of project(). If it deals(), the second needs no `pixels` and no `out`.
    void deal(std::span<const T> pixels, std::size_t first) const {
        if (permutation_)
            permutation_->deal(pixels, first, work_.data());
    }
    void project_dealt(const T* pixels, const Targets<T>& targets, T* out) const {
        enter_blocks(pixels);
        replace_in_columns(targets);
        leave_blocks(out);
    }
    void collect(std::size_t first, std::span<T> pixels) const {
        if (permutation_)
            permutation_->collect(work_.data(), first, pixels);
    }

private:
    /// With fewer, a thread costs more than it saves.
    static constexpr std::size_t pixels_per_worker = 1 << 14;

    /// Calls body(i, worker) for each i < count.
    template <class Body>
    void in_parallel(std::size_t count, const Body& body) const {
        if (max_workers_ > 1)
            return parallel_for(count, max_workers_, body);
        for (std::size_t i = 0; i < count; ++i)
            body(i, 0);
    }

    /// Calls body(index, block, scratch block, the next block) for each block.
    template <class Body>
    void for_each_block(const Body& body) const {
        in_parallel(layout_.blocks, [&](std::size_t i, std::size_t worker) {
            T* block = &work_[i * layout_.stride];
            body(i, block, &scratch_[worker * layout_.stride],
                 i + 1 < layout_.blocks ? block + layout_.stride : block);
        });
    }

    /// Calls body(strip, segment, its number there) for each strip of the segments that fill one.
    template <class Body>
    void for_each_strip(const Body& body) const {
        in_parallel(layout_.block / strip_width<T>, [&](std::size_t i, std::size_t /*worker*/) {
            for (const Segment& segment : layout_.segments)
                if (const std::size_t column = i * strip_width<T>;
                    column + strip_width<T> <= segment.size)
                    body(Strip<T>{&work_[layout_.offset(segment.first) + column],
                                  std::max<std::size_t>(layout_.block_of(segment.size), 1),
                                  layout_.stride},
                         segment, i);
        });
    }

    void deal_all(const T* pixels) const {
        parallel_ranges(deals() ? layout_.size : 0, pixels_per_worker,
                        [&](std::size_t begin, std::size_t end) {
                            deal({pixels + begin, pixels + end}, begin);
                        });
    }

    void collect_all(T* pixels) const {
        parallel_ranges(deals() ? layout_.size : 0, pixels_per_worker,
                        [&](std::size_t begin, std::size_t end) {
                            collect(begin, {pixels + begin, pixels + end});
                        });
    }

    void enter_blocks(const T* pixels) const {
        for_each_block([&](std::size_t i, T* block, T* scratch, const T* upcoming) {
            if (!permutation_)
                transform_block(i, InOrder<T>{pixels + i * layout_.block}, block, block);
            else if (deals())
                transform_block(i, permutation_->sorted<T>(i, block, upcoming), scratch, block);
            else
                transform_block(i, permutation_->sorted(i, pixels, upcoming), block, block);
        });
    }

    void leave_blocks(T* pixels) const {
        for_each_block([&](std::size_t i, T* block, T* scratch, const T* upcoming) {
            T* to = !permutation_ ? pixels + i * layout_.block : deals() ? scratch : block;
            transform_block(i, InOrder<T>{block}, to, to);
            if (deals())
                permutation_->unsort(i, scratch, block, upcoming);
        });
        if (permutation_ && !deals())
            permutation_->unsort_all(work_.data(), pixels);
    }

    /// See fwht(). A segment of the last block must not be written while another is still read.
    template <class Source>
    void transform_block(std::size_t block, const Source& from, T* room, T* to) const {
        if (block < layout_.size / layout_.block)
            return fwht(from, 0, layout_.block, room, to);
        for (const Segment& segment : layout_.segments)
            if (segment.size < layout_.block) {
                const std::size_t place = layout_.place_of(segment.first);
                fwht(from, place, segment.size, room + place, room + place);
            }
        if (room != to)
            std::copy_n(room, layout_.place_of(layout_.size), to);
    }

    void transform_columns() const {
        for_each_strip([](Strip<T> strip, const Segment&, std::size_t) { strip.transform(); });
    }

    void replace_in_columns(const Targets<T>& targets) const {
        for_each_strip([&](Strip<T> strip, const Segment& segment, std::size_t number) {
            Packed<T> stream = targets.of_strip(segment, number, strip.rows);
            strip.replace(stream, 1 / static_cast<T>(segment.size), /*fetch=*/!layout_.is_small());
        });
        for (const auto [first, size] : layout_.segments) {
            if (size >= strip_width<T>)
                continue;
            const std::size_t start = layout_.offset(first);
            for (std::size_t i = start; i < start + size; ++i)
                work_[i] /= static_cast<T>(size);
        }
        for (const auto& [offset, target] : targets.loose())
            work_[offset] = target;
    }

    Layout layout_;
    std::shared_ptr<const Permutation> permutation_;
    std::size_t max_workers_;
    Buffer<T> work_;
    Buffer<T> scratch_; ///< A block for each worker.
};

} // namespace proxkit::hadamard

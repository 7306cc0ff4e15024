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

    /// One of the threads at work.
    struct Worker {
        std::size_t index, count;

        /// This thread's share of [0, size).
        [[nodiscard]] std::size_t begin(std::size_t size) const { return size * index / count; }
        [[nodiscard]] std::size_t end(std::size_t size) const { return size * (index + 1) / count; }
    };

    template <class Body>
    void in_parallel(const Body& body) const {
        if (max_workers_ == 1)
            return body(Worker{0, 1});
        const std::size_t count = std::min(thread_count(), max_workers_);
        parallel_for(count, [&](std::size_t index) { body(Worker{index, count}); });
    }

    /// Calls body(index, block, scratch block, the worker's next block) for each block.
    template <class Body>
    void for_each_block(const Body& body) const {
        in_parallel([&](Worker worker) {
            T* scratch = &scratch_[worker.index * layout_.stride];
            const std::size_t end = worker.end(layout_.blocks);
            for (std::size_t i = worker.begin(layout_.blocks); i < end; ++i) {
                T* block = &work_[i * layout_.stride];
                body(i, block, scratch, i + 1 < end ? block + layout_.stride : block);
            }
        });
    }

    /// Calls body(strip, segment, its number there) for each strip of the segments that fill one.
    template <class Body>
    void for_each_strip(const Body& body) const {
        in_parallel([&](Worker worker) {
            for (const Segment& segment : layout_.segments) {
                T* corner = &work_[layout_.offset(segment.first)];
                const std::size_t columns = std::min(segment.size, layout_.block);
                const std::size_t rows = segment.size / columns;
                const std::size_t strips = columns / strip_width<T>;
                for (std::size_t i = worker.begin(strips); i < worker.end(strips); ++i)
                    body(Strip<T>{corner + i * strip_width<T>, rows, layout_.stride}, segment, i);
            }
        });
    }

    void deal_all(const T* pixels) const {
        if (deals())
            in_parallel([&](Worker worker) {
                const std::size_t first = worker.begin(layout_.size);
                deal({pixels + first, pixels + worker.end(layout_.size)}, first);
            });
    }

    void collect_all(T* pixels) const {
        if (deals())
            in_parallel([&](Worker worker) {
                const std::size_t first = worker.begin(layout_.size);
                collect(first, {pixels + first, pixels + worker.end(layout_.size)});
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

#pragma once

#include "rows.hpp"
#include "strip.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/parallel.hpp>

namespace proxkit::hadamard {

/// What a projection makes of the measured coefficients of one channel. They are packed in the
/// order in which the strips take them, so each strip reads one sequential stream.
template <Real T>
class Targets {
public:
    /// Reading i, of the orthonormal H, is b[i·step].
    template <Real Reading>
    Targets(const Layout& layout, const Rows& rows, const Reading* b, std::size_t step)
        : masks_(layout.size / lanes<T>) {
        for (const Segment& segment : layout.segments) {
            const std::size_t columns = std::min(segment.size, layout.block);
            first_strips_[std::countr_zero(segment.size)] = starts_.size() - 1;
            for (std::size_t strip = 0; strip < columns / width; ++strip) {
                std::size_t end = starts_.back() + lanes<T>; // Room for the last whole batch.
                for (std::size_t row = 0; row < segment.size; row += columns) {
                    const std::size_t first = segment.first + row + strip * width;
                    end += rows.rank(first + width) - rows.rank(first);
                }
                starts_.push_back(end);
            }
        }
        values_ = Buffer<T>(starts_.back());

        rows.by_rank(b, step, [&](auto reading) {
            for (const Segment& segment : layout.segments) {
                const auto target = [=, scale = segment.scale()](std::size_t rank) {
                    return static_cast<T>(scale * reading(rank));
                };
                if (segment.size >= width)
                    pack(segment, std::min(segment.size, layout.block), rows, target);
                else
                    rows.for_each(
                        segment.first, segment.size, [&](std::size_t rank, std::size_t k) {
                            loose_.emplace_back(layout.offset(segment.first + k), target(rank));
                        });
            }
        });
    }

    /// For the strip of this number in a segment, and of this height.
    [[nodiscard]] Packed<T> of_strip(const Segment& segment, std::size_t strip,
                                     std::size_t height) const {
        return {masks_of(segment, strip, height), values_of(segment, strip)};
    }

    /// The offsets and values of those in segments too short for a strip.
    [[nodiscard]] const std::vector<std::pair<std::size_t, T>>& loose() const { return loose_; }

private:
    using Mask = typename Packed<T>::Mask;
    static constexpr std::size_t width = strip_width<T>;

    [[nodiscard]] Mask* masks_of(const Segment& segment, std::size_t strip,
                                 std::size_t height) const {
        return &masks_[(segment.first + strip * height * width) / lanes<T>];
    }
    [[nodiscard]] T* values_of(const Segment& segment, std::size_t strip) const {
        return &values_[starts_[first_strips_[std::countr_zero(segment.size)] + strip]];
    }

    /// Takes the rows that are replaced at once, from left to right. Their targets go into a line
    /// each, and from there into the stream by whole batches, so that no branch depends on a mask.
    template <class Target>
    void pack(const Segment& segment, std::size_t columns, const Rows& rows, Target target) const {
        const std::size_t height = segment.size / columns,
                          together = Strip<T>::rows_at_once(height);
        parallel_ranges(columns / width, 512 / height + 1, [&](std::size_t begin, std::size_t end) {
            std::array<std::array<T, width + lanes<T>>, registers> lines{};
            std::array<const T*, registers> next{};
            std::vector<T*> streams;
            for (std::size_t strip = begin; strip < end; ++strip)
                streams.push_back(values_of(segment, strip));
            for (std::size_t top = 0; top < height; top += together)
                for (std::size_t strip = begin; strip < end; ++strip) {
                    const std::size_t corner = segment.first + top * columns + strip * width;
                    for (std::size_t i = 0; i < together; ++i) {
                        const std::size_t first = rows.rank(corner + i * columns);
                        const std::size_t count = rows.rank(corner + i * columns + width) - first;
                        for (std::size_t k = 0; k < count; ++k)
                            lines[i][k] = target(first + k);
                        next[i] = lines[i].data();
                    }
                    Mask* mask = masks_of(segment, strip, height) + top * width / lanes<T>;
                    T* stream = streams[strip - begin];
                    for (std::size_t column = 0; column < width; column += lanes<T>)
                        for (std::size_t i = 0; i < together; ++i) {
                            const auto held = static_cast<Mask>(
                                rows.bits(corner + i * columns + column, lanes<T>));
                            *mask++ = held;
                            simd::store(stream, simd::load(next[i]));
                            stream += Packed<T>::count(held);
                            next[i] += Packed<T>::count(held);
                        }
                    streams[strip - begin] = stream;
                }
        });
    }

    Buffer<Mask> masks_;
    Buffer<T> values_;
    std::vector<std::size_t> starts_{0};         ///< Of each strip's values.
    std::array<std::size_t, 32> first_strips_{}; ///< Of the segment of each binary digit.
    std::vector<std::pair<std::size_t, T>> loose_;
};

} // namespace proxkit::hadamard

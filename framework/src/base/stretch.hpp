#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>

namespace proxkit::detail {

inline constexpr std::size_t huge_page = std::size_t{2} << 20;

/// Memory that pieces are cut from and given back to, for one thread at a time. The first gap that
/// fits is taken, so that pages in use are preferred to fresh ones.
class Stretch {
public:
    /// `memory` starts on a huge page, and holds zeros.
    explicit Stretch(std::span<std::byte> memory) : memory_(memory), gaps_{{0, memory.size()}} {}

    struct Piece {
        std::span<std::byte> memory; ///< Empty if there was no room.
        std::size_t used = 0;        ///< All but so many of its first bytes are still zeros.
    };

    Piece take(std::size_t bytes) {
        const auto gap =
            std::ranges::find_if(gaps_, [&](const auto& each) { return each.second >= bytes; });
        if (gap == gaps_.end())
            return {};
        const auto [start, size] = *gap;
        if (size > bytes)
            gaps_.emplace(start + bytes, size - bytes);
        gaps_.erase(gap);
        const std::size_t used = std::clamp(touched_, start, start + bytes) - start;
        touched_ = std::max(touched_, start + bytes);
        return {memory_.subspan(start, bytes), used};
    }

    void give_back(std::span<std::byte> piece) {
        auto gap = gaps_.emplace(piece.data() - memory_.data(), piece.size()).first;
        const auto join_next = [&] {
            const auto next = gaps_.find(gap->first + gap->second);
            if (next == gaps_.end())
                return;
            gap->second += next->second;
            gaps_.erase(next);
        };
        join_next();
        if (gap != gaps_.begin()) {
            --gap;
            join_next();
        }
    }

    /// Returns to the system the pages that lie wholly in a gap.
    void shrink() {
        for (const auto& [start, size] : gaps_)
            if (const std::size_t first = (start + huge_page - 1) / huge_page * huge_page,
                last = (start + size) / huge_page * huge_page;
                first < last)
                madvise(&memory_[first], last - first, MADV_DONTNEED);
    }

private:
    std::span<std::byte> memory_;
    std::map<std::size_t, std::size_t> gaps_; ///< Their sizes, by their starts.
    std::size_t touched_ = 0;
};

} // namespace proxkit::detail

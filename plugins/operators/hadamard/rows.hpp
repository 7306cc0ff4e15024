#pragma once

#include "indices.hpp"

#include <bit>

namespace proxkit::hadamard {

/// The measured rows of H, as a bit for each row. A row's rank is the count of those before it.
class Rows {
public:
    /// All of them if the parameter was left out.
    Rows(const Setup& setup, std::size_t pixels) {
        if (!setup.has("rows")) {
            bits_.assign(pixels / 64 + 1, ~std::uint64_t{0});
            bits_.back() = bits_below(pixels % 64);
            count_ranks();
            return;
        }
        const Array given = setup.array("rows");
        bits_ = distinct_indices("rows", given, pixels);
        count_ranks();
        with_values(given, [&](auto rows) {
            if (std::ranges::is_sorted(rows))
                return;
            readings_.resize(rows.size() + lookahead);
            for (std::uint32_t i = 0; i < rows.size(); ++i)
                readings_[rank(static_cast<std::uint32_t>(rows[i]))] = i;
        });
    }

    /// For any row up to the count of pixels.
    [[nodiscard]] std::size_t rank(std::size_t row) const {
        return ranks_[row / 64] + std::popcount(bits_[row / 64] & bits_below(row % 64));
    }

    /// Calls use(at), where at(rank) is the one of `values` that belongs to that row. They lie
    /// `step` apart in the order of the parameter, and are best asked for by rising rank.
    template <class Value, class Use>
    void by_rank(Value* values, std::size_t step, const Use& use) const {
        if (readings_.empty())
            return use([=](std::size_t rank) -> Value& { return values[rank * step]; });
        use([=, readings = readings_.data()](std::size_t rank) -> Value& {
            __builtin_prefetch(values + readings[rank + lookahead] * step);
            return values[readings[rank] * step];
        });
    }

    /// Those of `count` < 64 rows from `first`, which must lie in one word.
    [[nodiscard]] std::uint64_t bits(std::size_t first, std::size_t count) const {
        return bits_[first / 64] >> first % 64 & bits_below(count);
    }

    /// Calls body(rank, row − first) for those of `count` rows from `first`, which must be whole
    /// words or lie in one.
    template <class Body>
    void for_each(std::size_t first, std::size_t count, Body body) const {
        std::size_t next = rank(first);
        for (std::size_t start = 0; start < count; start += 64)
            for (std::uint64_t left = count < 64 ? bits(first, count) : bits_[(first + start) / 64];
                 left != 0; left &= left - 1)
                body(next++, start + std::countr_zero(left));
    }

private:
    static constexpr std::size_t lookahead = 32;

    static std::uint64_t bits_below(std::size_t bit) { return (std::uint64_t{1} << bit) - 1; }

    void count_ranks() {
        ranks_.resize(bits_.size());
        for (std::size_t word = 1; word < bits_.size(); ++word)
            ranks_[word] = ranks_[word - 1] + std::popcount(bits_[word - 1]);
    }

    std::vector<std::uint64_t> bits_;
    std::vector<std::uint32_t> ranks_;    ///< Of the first row of each word.
    std::vector<std::uint32_t> readings_; ///< By rank; empty if the rows were given in order.
};

} // namespace proxkit::hadamard

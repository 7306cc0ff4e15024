#pragma once

#include "reading_table.hpp"

namespace proxkit::imaging {

/// The two readings of a pair add up to all the light. So their sums show how the lamp drifts, and
/// whether the readings scatter as counts of photons do.
class Pairs {
public:
    /// `shots` are those whose sides are complements. Without such, it only reads the table.
    Pairs(const ReadingTable& readings, const std::vector<Shot>& shots, bool mends,
          const Remarks& remarks);

    [[nodiscard]] bool are_counts() const { return are_counts_; }
    /// The table's, as under the lamp at the start; and its variance, if the readings are counts.
    [[nodiscard]] double signal(std::size_t entry, std::size_t channel) const;
    [[nodiscard]] double variance(std::size_t entry, std::size_t channel) const;

private:
    [[nodiscard]] double lamp(std::size_t entry) const { return lamp_.empty() ? 1 : lamp_[entry]; }

    const ReadingTable& readings_;
    bool are_counts_ = false;
    std::vector<double> lamp_; ///< For each entry; empty if it is steady.
};

} // namespace proxkit::imaging

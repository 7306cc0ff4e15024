#pragma once

#include "conventions.hpp"

namespace proxkit::imaging {

/// An entry of the readings, and the instrument's number for its pattern.
struct Shot {
    std::size_t entry, pattern;
};

/// The file's numbers, seen as entries × sides × channels. A pair has two sides.
class ReadingTable {
public:
    ReadingTable(const Array& values, const Conventions& conventions);

    /// Less the dark level.
    [[nodiscard]] double at(std::size_t entry, std::size_t side, std::size_t channel) const;
    /// With it.
    [[nodiscard]] double raw(std::size_t entry, std::size_t side, std::size_t channel) const {
        return values_[start_of(entry) + side * channels + channel];
    }
    /// The reading, or a pair's difference. Throws unless it is finite.
    [[nodiscard]] double signal(std::size_t entry, std::size_t channel) const;
    [[nodiscard]] bool is_zero(std::size_t entry) const;

    /// Takes out the shots that hold a NaN. Throws if none is left.
    void drop_lost(std::vector<Shot>& shots, const Notify& notify) const;
    /// Of b, for this many patterns.
    [[nodiscard]] Shape shape_for(std::size_t patterns) const {
        return channels == 1 ? Shape{patterns} : Shape{patterns, channels};
    }

    std::size_t count = 0, sides, channels = 1;

private:
    void count_axes(std::vector<std::size_t> extents, Conventions::Patterns patterns);
    [[nodiscard]] std::size_t start_of(std::size_t entry) const;

    Array values_, dark_;
    std::size_t table_height_ = 0; ///< Set for a table whose entries are numbered down its columns.
};

} // namespace proxkit::imaging

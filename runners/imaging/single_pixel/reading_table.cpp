#include "reading_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {

using Patterns = Conventions::Patterns;

ReadingTable::ReadingTable(const Array& values, const Conventions& conventions)
    : sides(conventions.sides()), values_(values), dark_(conventions.dark) {
    const Shape& shape = values_.shape();
    if (shape.is_complex() || values_.empty())
        throw Error("the readings have shape " + shape.text() + ", and must be real numbers");
    std::vector<std::size_t> extents = shape.extents();
    const bool is_table = extents.size() >= 2 && Shape{extents[0], extents[1]} == conventions.shape;
    if (is_table && conventions.full_table) {
        table_height_ = conventions.column_major ? extents[0] : 0;
        extents[1] *= extents[0];
        extents.erase(extents.begin());
    } else if (is_table && conventions.rows.empty() && std::min(extents[0], extents[1]) > 2) {
        throw Error("the readings have the image's shape. If they are a table of coefficients, "
                    "give `full-table`; if each column is a channel, give `rows`");
    } else if (extents.size() == 2 && extents[0] == 1 && conventions.rows.size() != 1 &&
               conventions.patterns != Patterns::column_pairs) {
        extents.erase(extents.begin()); // MATLAB's row vector.
    }
    count_axes(std::move(extents), conventions.patterns);
    if (conventions.full_table && count != conventions.shape.size())
        throw Error(fmt::format("the readings have shape {}, and `full-table` needs an entry "
                                "for each of the {} patterns",
                                shape.text(), conventions.shape.text()));
    if (dark_.size() > 1 && dark_.size() != channels && dark_.size() != values_.size())
        throw Error(fmt::format("`dark` has {} numbers, and must have one, one for each of the {} "
                                "channels, or one for each reading",
                                dark_.size(), channels));
    for (std::size_t i = 0; i < dark_.size(); ++i)
        if (!std::isfinite(dark_[i]))
            throw Error(fmt::format("`dark` holds {}, and must be finite", dark_[i]));
}

void ReadingTable::count_axes(std::vector<std::size_t> extents, Patterns patterns) {
    const std::string found = "the readings have shape " + values_.shape().text();
    if (patterns == Patterns::column_pairs) {
        if (extents.size() < 2 || extents[1] != 2)
            throw Error(found + ", and `pairs=columns` needs two columns, or patterns x 2 x "
                                "channels; `transpose` turns two rows into columns");
        extents.erase(extents.begin() + 1);
    }
    if (extents.size() > 2)
        throw Error(found + ", and must be a list, or a table with a column for each channel");
    count = extents.empty() ? 1 : extents[0];
    channels = extents.size() == 2 ? extents[1] : 1;
    if (patterns == Patterns::interleaved_pairs && count % 2 != 0)
        throw Error(found + ", and `pairs=interleaved` needs an even number of them");
    if (patterns == Patterns::interleaved_pairs)
        count /= 2;
}

std::size_t ReadingTable::start_of(std::size_t entry) const {
    if (table_height_ > 0)
        entry = entry % table_height_ * (count / table_height_) + entry / table_height_;
    return entry * sides * channels;
}

double ReadingTable::at(std::size_t entry, std::size_t side, std::size_t channel) const {
    const std::size_t i = start_of(entry) + side * channels + channel;
    return dark_.empty() ? values_[i] : values_[i] - dark_[i % dark_.size()];
}

double ReadingTable::signal(std::size_t entry, std::size_t channel) const {
    const double value = at(entry, 0, channel) - (sides == 2 ? at(entry, 1, channel) : 0);
    if (!std::isfinite(value))
        throw Error(fmt::format("{} {} is {}, and must be a finite number, or nan if it was lost",
                                sides == 2 ? "pair" : "reading", entry + 1, value));
    return value;
}

bool ReadingTable::is_zero(std::size_t entry) const {
    for (std::size_t k = 0; k < sides * channels; ++k)
        if (values_[start_of(entry) + k] != 0)
            return false;
    return true;
}

void ReadingTable::drop_lost(std::vector<Shot>& shots, const Notify& notify) const {
    const auto is_lost = [&](const Shot& shot) {
        for (std::size_t k = 0; k < sides * channels; ++k)
            if (std::isnan(values_[start_of(shot.entry) + k]))
                return true;
        return false;
    };
    if (const auto first = std::ranges::find_if(shots, is_lost); first != shots.end()) {
        const std::size_t number = first->entry + 1, others = std::erase_if(shots, is_lost) - 1;
        notify(fmt::format("{} {} counts as not measured{}", sides == 2 ? "pair" : "reading",
                           number,
                           others > 0 ? fmt::format(", like {} more that hold NaN", others) : ""));
    }
    if (shots.empty())
        throw Error("no reading is left, once the unmeasured and the dropped ones are taken out");
}

} // namespace proxkit::imaging

#include "recording.hpp"

#include "modelling/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

using detail::Omission;

std::size_t row_count(const Array& list) {
    return list.shape().rank() == 0 ? 1 : list.shape()[0];
}

Shape with_rows(const Shape& shape, std::size_t rows) {
    std::vector<std::size_t> extents = shape.extents();
    extents.resize(std::max<std::size_t>(extents.size(), 1));
    extents[0] = rows;
    return Shape(extents, shape.is_complex());
}

/// How many rows the file has if it is complete.
std::size_t full_count(const Array& list, const Conventions& conventions) {
    const std::size_t absent = conventions.first == Conventions::First::missing ? 1 : 0;
    std::size_t count = conventions.shape.size() - absent;
    if (conventions.full_table && list.shape().rank() > 1 &&
        list.shape()[1] == conventions.shape[1])
        count = conventions.shape[0];
    else if (!conventions.masks.empty())
        count = row_count(conventions.masks);
    else if (!conventions.frequencies.empty())
        count = row_count(conventions.frequencies) *
                (list.shape().rank() == 1 ? std::max<std::size_t>(conventions.phases, 1) : 1);
    else if (!conventions.rows.empty() && !conventions.full_table)
        count =
            (conventions.rows.shape() == list.shape() ? row_count(list) : conventions.rows.size()) -
            (conventions.rows[0] == static_cast<double>(conventions.index_base) ? absent : 0);
    if (conventions.patterns == Conventions::Patterns::interleaved_pairs)
        count *= 2;
    return count * conventions.bin + conventions.skip;
}

/// An empty line may be a lost reading or only a space. The count tells, if the scan is complete.
std::vector<Omission> lost_rows(const std::vector<Omission>& omissions, std::size_t found,
                                std::size_t full) {
    std::vector<Omission> likely = omissions;
    std::erase_if(likely, [](const Omission& omission) { return !omission.likely; });
    if (found == full)
        return {};
    if (found + likely.size() == full || (likely.empty() && found + omissions.size() != full))
        return likely;
    if (found + omissions.size() == full)
        return omissions;
    throw Error(fmt::format("{}, so the readings after it may belong to other patterns. Write nan "
                            "for a reading that was lost; remove or comment out any other line",
                            likely.front().what));
}

Array with_lost_rows(const Array& list, const std::vector<Omission>& lost, const Notify& notify) {
    constexpr std::size_t most_named = 5;
    const std::size_t width = list.size() / row_count(list);
    std::vector<double> values;
    std::size_t gaps = 0;
    for (std::size_t row = 0; row < row_count(list); ++row) {
        for (; gaps < lost.size() && lost[gaps].row == row; ++gaps) {
            values.insert(values.end(), width, std::nan(""));
            if (gaps < most_named)
                notify(fmt::format("{}, and is taken as reading {}, lost", lost[gaps].what,
                                   row + gaps + 1));
        }
        for (std::size_t k = 0; k < width; ++k)
            values.push_back(list[row * width + k]);
    }
    return {with_rows(list.shape(), row_count(list) + gaps), std::move(values)};
}

Array binned(const Array& trace, const Conventions& conventions, const Notify& notify) {
    const std::size_t samples = row_count(trace), width = trace.size() / samples;
    const std::size_t bin = conventions.bin, skip = conventions.skip;
    if (bin == 0 || conventions.settle >= bin)
        throw Error(fmt::format("`bin` is {}, and must be more than `settle`, {}", bin,
                                conventions.settle));
    if (skip + bin > samples)
        throw Error(fmt::format("`skip={}` and `bin={}` leave no reading of the {} samples", skip,
                                bin, samples));
    if (const std::size_t spare = (samples - skip) % bin; spare > 0)
        notify(fmt::format("the last {} samples fill no bin of {}, and are left out", spare, bin));
    const Shape shape = with_rows(trace.shape(), (samples - skip) / bin);
    std::vector<double> means(shape.size());
    for (std::size_t i = 0; i < means.size(); ++i) {
        double sum = 0, count = 0;
        for (std::size_t k = conventions.settle; k < bin; ++k)
            if (const double sample = trace[(skip + i / width * bin + k) * width + i % width];
                !std::isnan(sample)) {
                sum += sample;
                ++count;
            }
        means[i] = count > 0 ? sum / count : std::nan("");
    }
    return {shape, std::move(means)};
}

/// For the formats whose columns have no names. A table's reader has already refused such a one.
void doubt_columns(const Array& list, const Remarks& remarks) {
    constexpr std::size_t longest_rise = 12;
    if (list.shape().rank() != 2 || list.shape().is_complex() || list.shape()[0] < longest_rise)
        return;
    const std::size_t width = list.shape()[1];
    for (std::size_t column = 0; column < width && width > 1; ++column) {
        std::size_t i = column + width;
        while (i < list.size() && list[i] > list[i - width])
            i += width;
        if (i >= list.size())
            remarks.doubt(
                {"columns",
                 fmt::format(
                     "column {} rises as an index or a time does, but is taken as readings; "
                     "convert the file to CSV, where FILE:2-4 picks columns",
                     column + 1)});
    }
}

/// MATLAB's row vector as a list.
Array upright(const Array& values) {
    const Shape& shape = values.shape();
    return shape.rank() == 2 && shape[0] == 1
               ? values.reshaped(Shape({shape[1]}, shape.is_complex()))
               : values;
}

} // namespace

Array readings_in(const Recording& recording, const Conventions& conventions,
                  const Remarks& remarks) {
    const Notify& notify = remarks.notify;
    Array list = recording.values;
    if (list.empty())
        throw Error("there are no readings");
    if (conventions.transposed) {
        if (list.shape().rank() != 2 || list.shape().is_complex())
            throw Error("`transpose` takes a real table, and the readings have shape " +
                        list.shape().text());
        list = modelling::first_axis_last(list);
    } else {
        const std::size_t full = full_count(list, conventions);
        if (const auto lost = lost_rows(recording.omissions, row_count(list), full); !lost.empty())
            list = with_lost_rows(list, lost, notify);
        else if (row_count(list) + 1 == full && conventions.rows.empty() &&
                 conventions.masks.empty())
            remarks.doubt(
                {"lost-reading",
                 "the scan is one reading short. If that was not the last, the later ones are on "
                 "the wrong patterns: write nan in its place, or give `first-reading=missing`"});
    }
    doubt_columns(list, remarks);
    const bool is_trace = conventions.bin != 1 || conventions.skip > 0 || conventions.settle > 0;
    return is_trace ? binned(upright(list), conventions, notify) : list;
}

Array paired(const Array& positive, const Array& negative, const Conventions& conventions) {
    const Array first = upright(positive), second = upright(negative);
    if (first.shape() != second.shape() || first.shape().is_complex() || first.shape().rank() == 0)
        throw Error(
            fmt::format("the positive readings have shape {} and the negative ones {}; they "
                        "must be real lists of one shape",
                        first.shape().text(), second.shape().text()));
    std::vector<std::size_t> extents = first.shape().extents();
    const bool is_table = conventions.full_table && extents.size() > 1 &&
                          Shape{extents[0], extents[1]} == conventions.shape;
    const std::size_t channels = first.size() / (is_table ? conventions.shape.size() : extents[0]);
    extents.insert(extents.begin() + (is_table ? 2 : 1), 2);
    std::vector<double> values(2 * first.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] =
            (i / channels % 2 == 0 ? first : second)[i / channels / 2 * channels + i % channels];
    return {Shape(extents), std::move(values)};
}

} // namespace proxkit::imaging

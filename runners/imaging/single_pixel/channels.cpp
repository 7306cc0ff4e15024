// Readings whose channels, such as the frames of a video, have patterns of their own.

#include "modelling/arrays.hpp"
#include "reading_table.hpp"
#include "readings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace proxkit::imaging {
namespace {

/// Every so many entries from the kth, without the last axis.
Array slice_of(const Array& all, std::size_t k, std::size_t channels) {
    std::vector<std::size_t> extents = all.shape().extents();
    extents.pop_back();
    return modelling::tabulate(Shape(extents).size() * channels == all.size()
                                   ? Shape(extents)
                                   : Shape{all.size() / channels},
                               [&](std::size_t i) { return all[i * channels + k]; });
}

bool differ_in_gaps(const Array& readings, std::size_t channels) {
    for (std::size_t i = 0; i < readings.size(); ++i)
        if (std::isnan(readings[i]) != std::isnan(readings[i - i % channels]))
            return true;
    return false;
}

/// A 0 beside other channels' readings may be a true one, but not as often as this.
void doubt_zeros(const Array& readings, std::size_t channels, const Remarks& remarks) {
    std::size_t zeros = 0, entries = 0;
    for (std::size_t first = 0; first < readings.size(); first += channels) {
        std::size_t own = 0;
        for (std::size_t k = 0; k < channels; ++k)
            own += readings[first + k] == 0 ? 1 : 0;
        zeros += own < channels ? own : 0;
        entries += own < channels ? channels : 0;
    }
    if (5 * zeros > entries)
        remarks.doubt(
            {"zeros", fmt::format("{} of {} readings are 0 where another channel's is not, and are "
                                  "taken as measured; write nan for what a channel did not measure",
                                  zeros, entries)});
}

Measurements joined(const std::vector<Measurements>& each) {
    const auto patterns_of = [](const Measurements& one) {
        return one.haar.empty() ? one.rows : one.haar;
    };
    std::map<double, std::size_t> places;
    for (const Measurements& one : each) {
        const Array patterns = patterns_of(one);
        for (std::size_t i = 0; i < patterns.size(); ++i)
            places.emplace(patterns[i], 0);
    }
    std::vector<double> patterns;
    for (auto& [pattern, place] : places) {
        place = patterns.size();
        patterns.push_back(pattern);
    }
    const Shape shape{patterns.size(), each.size()};
    const bool are_counts = std::ranges::none_of(each, &Array::empty, &Measurements::variance);
    std::vector<double> b(shape.size(), std::nan("")), variance(are_counts ? b.size() : 0);
    for (std::size_t k = 0; k < each.size(); ++k) {
        const Array own = patterns_of(each[k]);
        for (std::size_t i = 0; i < own.size(); ++i) {
            const std::size_t place = places.at(own[i]) * each.size() + k;
            b[place] = each[k].b[i];
            if (are_counts)
                variance[place] = each[k].variance[i];
        }
    }
    Measurements all = each.front();
    (all.haar.empty() ? all.rows : all.haar) = Array(patterns);
    all.b = {shape, std::move(b)};
    all.variance = are_counts ? Array(shape, std::move(variance)) : Array();
    return all;
}

} // namespace

Measurements import_channels(const Array& readings, const Conventions& conventions,
                             const Remarks& remarks, const Import& import) {
    const ReadingTable table(readings, conventions);
    const std::size_t channels = table.channels;
    const Shape& rows = conventions.rows.shape();
    const bool has_own_rows =
        rows.rank() == 2 && rows[1] == channels &&
        (rows[0] == table.count || conventions.full_table ||
         (rows[0] == table.count + 1 && conventions.first == Conventions::First::missing));
    if (conventions.full_table && conventions.rows.empty())
        doubt_zeros(readings, channels, remarks);
    if (channels == 1 || !(has_own_rows || differ_in_gaps(readings, channels)))
        return import(readings, conventions, remarks);

    std::vector<Measurements> each;
    std::vector<Doubt> doubts;
    for (std::size_t k = 0; k < channels; ++k) {
        Conventions own = conventions;
        for (Array* option : {&own.dark, &own.mean})
            if (option->size() == channels || option->size() == readings.size())
                *option =
                    slice_of(option->reshaped({option->size() / channels, channels}), k, channels);
        if (has_own_rows)
            own.rows = slice_of(own.rows, k, channels);
        try {
            each.push_back(
                import(slice_of(readings, k, channels), own, {[](const std::string&) {}, &doubts}));
        } catch (const Error& error) {
            throw Error(fmt::format("in channel {}, counted from 0, {}", k, error.what()));
        }
    }
    // What shows in one channel of many may be chance.
    for (auto doubt = doubts.begin(); doubt != doubts.end(); ++doubt)
        if (std::ranges::find(doubts, doubt->cause, &Doubt::cause) == doubt &&
            4 * static_cast<std::size_t>(std::ranges::count(doubts, doubt->cause, &Doubt::cause)) >=
                channels)
            remarks.doubt(*doubt);
    Measurements all = joined(each);
    std::size_t fewest = all.b.size();
    for (const Measurements& one : each)
        fewest = std::min(fewest, one.b.size());
    remarks.notify(fmt::format("each channel keeps its own patterns, at least {}", fewest));
    return all;
}

} // namespace proxkit::imaging

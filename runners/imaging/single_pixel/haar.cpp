// Readings under Haar's wavelets, as Mallat's table holds them: the means of the coarsest squares
// in the first corner, and around them three blocks of details for each finer level.

#include "patterns.hpp"
#include "reading_table.hpp"
#include "readings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

namespace proxkit::imaging {
namespace {

using Haar = Conventions::Haar;

/// By their places in the table, as they were read. A repeated pattern gives its average.
Measurements as_read(const Array& values, const Conventions& conventions, const Remarks& remarks) {
    const ReadingTable readings(values, conventions);
    const std::vector<std::size_t> listed = indices_in(conventions.rows, "`rows`", conventions);
    if (!conventions.full_table && listed.size() != readings.count)
        throw Error(fmt::format("there are {} readings, and `rows` has {} entries; Haar's patterns "
                                "need a table of the image's shape, or the place of each in that",
                                readings.count, listed.size()));
    std::vector<Shot> shots;
    for (std::size_t i = 0; i < (listed.empty() ? readings.count : listed.size()); ++i)
        if (!listed.empty())
            shots.push_back({conventions.full_table ? listed[i] : i, listed[i]});
        else if (!readings.is_zero(i))
            shots.push_back({i, i});
    readings.drop_lost(shots, remarks.notify);

    const std::size_t height = conventions.shape[0], width = conventions.shape[1];
    std::map<std::size_t, std::vector<std::size_t>> entries;
    for (const auto& [entry, place] : shots)
        entries[conventions.column_major ? place % height * width + place / height : place]
            .push_back(entry);
    std::vector<double> places, b;
    for (const auto& [place, repeats] : entries) {
        places.push_back(static_cast<double>(place));
        for (std::size_t k = 0; k < readings.channels; ++k) {
            b.push_back(0);
            for (const std::size_t entry : repeats)
                b.back() += readings.signal(entry, k) / static_cast<double>(repeats.size());
        }
    }
    return {.b = {readings.shape_for(places.size()), std::move(b)},
            .rows = {},
            .perm = {},
            .shape = conventions.shape,
            .haar = Array(places)};
}

/// In the sign and the scale of the operator `wavelet`, which is positive on the first half.
Measurements converted(Measurements read, std::size_t levels, Haar sign, bool orthonormal) {
    const std::size_t height = read.shape[0], width = read.shape[1], channels = channel_count(read);
    std::vector<double> b(read.b.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
        const auto place = static_cast<std::size_t>(read.haar[i / channels]);
        const std::size_t row = place / width, column = place % width;
        std::size_t level = 1;
        while (level < levels && row < height >> level && column < width >> level)
            ++level;
        // A diagonal detail changes its sign along both axes, and so keeps it.
        const bool turns =
            sign == Haar::second_half && (row < height >> level) != (column < width >> level);
        b[i] =
            std::ldexp(turns ? -read.b[i] : read.b[i], orthonormal ? 0 : -static_cast<int>(level));
    }
    read.b = {read.b.shape(), std::move(b)};
    read.haar_levels = levels;
    return read;
}

/// The squared differences of the plain inverse, over its own squares. Light is never negative, so
/// a pixel that is counts as one of a checkerboard would.
double share_of_steps(const Registry& registry, const Measurements& measurements) {
    const Array x = back_project(registry, measurements);
    const std::size_t row = x.size() / x.shape()[0], pixel = row / x.shape()[1];
    double steps = 0, squares = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
        steps += (i % row + pixel < row ? std::pow(x[i + pixel] - x[i], 2) : 0) +
                 (i + row < x.size() ? std::pow(x[i + row] - x[i], 2) : 0);
        steps += x[i] < 0 ? 8 * x[i] * x[i] : 0;
        squares += x[i] * x[i];
    }
    return squares > 0 ? steps / squares : 0;
}

} // namespace

Measurements import_haar(const Registry& registry, const Array& readings,
                         const Conventions& conventions, const Remarks& remarks,
                         Arguments& estimates) {
    const auto most =
        static_cast<std::size_t>(std::countr_zero(conventions.shape[0] | conventions.shape[1]));
    if (most < std::max<std::size_t>(conventions.levels, 1))
        throw Error(fmt::format("the shape is {}, and for {} of Haar's levels each side must be a "
                                "multiple of 2 to that power",
                                conventions.shape.text(),
                                std::max<std::size_t>(conventions.levels, 1)));
    Conventions table = conventions;
    table.full_table = conventions.full_table || conventions.rows.empty();
    const Measurements read = import_channels(readings, table, remarks, as_read);

    Measurements best;
    double least = HUGE_VAL;
    const char* half = "";
    for (std::size_t levels = most; levels > 0; --levels)
        for (const Haar sign : {Haar::first_half, Haar::second_half}) {
            if ((conventions.levels > 0 && levels != conventions.levels) ||
                (conventions.haar != Haar::either_sign && sign != conventions.haar))
                continue;
            Measurements candidate = converted(read, levels, sign, conventions.orthonormal);
            if (const double roughness = share_of_steps(registry, candidate);
                !(roughness >= least)) {
                least = roughness;
                best = std::move(candidate);
                half = sign == Haar::first_half ? "first" : "second";
            }
        }
    if (conventions.levels == 0)
        estimates.emplace("levels", best.haar_levels);
    if (conventions.haar == Haar::either_sign)
        estimates.emplace("positive-half", half);
    if (!estimates.empty())
        remarks.notify(fmt::format("the picture is smoothest with `levels={}` `positive-half={}`",
                                   best.haar_levels, half));
    return best;
}

} // namespace proxkit::imaging

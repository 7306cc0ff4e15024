#include "plausibility.hpp"

#include "modelling/arrays.hpp"
#include "single_pixel/flaws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace proxkit::imaging {
namespace {

constexpr std::size_t fewest_to_compare = 8;

struct Spread {
    double median, deviation;
};

Spread spread_of(std::vector<double> values) {
    const double centre = modelling::median_of(values);
    for (double& value : values)
        value = std::abs(value - centre);
    return {centre, modelling::median_of(values) / modelling::median_of_normal_magnitude};
}

/// A ±1 pattern reads 0 on average, and never more than the constant one.
void doubt_signed(double first, const std::vector<double>& others, const Remarks& remarks) {
    const auto [median, deviation] = spread_of(others);
    const auto [least, most] = std::ranges::minmax(others);
    if (std::abs(median) > 3 * deviation && std::abs(median) > 1e-3 * std::abs(first) &&
        deviation > 0)
        remarks.doubt(
            {"offset",
             fmt::format("the readings lie about {:.6g}, and those of ±1 patterns lie about 0. {}",
                         median,
                         least >= 0 && first > 1.3 * median && first < 2.5 * median
                             ? "For 0/1 patterns give `binary`, and for an offset `dark`"
                             : "For an offset give `dark`, and for pairs `pairs`")});
    else if (const double largest = std::max(-least, most); std::abs(first) < 0.8 * largest)
        remarks.doubt(
            {"first-reading",
             fmt::format("the first reading is {:.6g}, but the constant pattern cannot read less "
                         "than another's {:.6g}. Give `first-reading=missing` if it was not "
                         "shown, or `first-reading=drop` with `mean`",
                         first, largest)});
}

} // namespace

void doubt_first_reading(const ReadingTable& readings, const std::vector<Shot>& shots,
                         const Conventions& conventions, const Remarks& remarks) {
    // Both sides of a pair add up to all the light, and a 0/1 pattern passes half of it on average.
    std::optional<double> first;
    std::vector<double> others;
    for (const auto& [entry, pattern] : shots) {
        double light = 0;
        for (std::size_t k = 0; k < readings.sides * readings.channels; ++k)
            light += readings.at(entry, k / readings.channels, k % readings.channels);
        if (pattern == 0)
            first = light;
        else
            others.push_back(conventions.patterns == Conventions::Patterns::binary ? 2 * light
                                                                                   : light);
    }
    if (!first || others.size() < fewest_to_compare ||
        !std::has_single_bit(conventions.shape.size()))
        return;
    if (conventions.patterns == Conventions::Patterns::signs)
        return doubt_signed(*first, others, remarks);
    const auto [median, deviation] = spread_of(others);
    if (std::abs(*first - median) > std::max(0.1 * std::abs(median), 4 * deviation))
        remarks.doubt(
            {"first-reading",
             fmt::format("the first reading puts the total light at {:.6g}, and the others at "
                         "{:.6g}. `first-reading=drop` goes by the others{}",
                         *first, median,
                         readings.sides == 1 && *first < median
                             ? "; or give `dark` for an offset, or `first-reading=missing` if "
                               "the constant pattern was not shown"
                             : "")});
}

/// Row r reads (−1)^(r·p) at pixel p, with a dot product of bits. So if the top bit of an axis is
/// no XOR of the rows, every row reads the same at some two places in opposite halves.
void doubt_rows(const std::vector<std::size_t>& rows, const Conventions& conventions,
                const Remarks& remarks) {
    const std::size_t pixels = conventions.shape.size();
    if (!conventions.perm.empty() || !std::has_single_bit(pixels))
        return;
    std::array<std::size_t, 65> basis{}; // By the width of each member.
    const auto remainder = [&](std::size_t row) {
        while (row != 0 && basis[std::bit_width(row)] != 0)
            row ^= basis[std::bit_width(row)];
        return row;
    };
    for (const std::size_t row : rows)
        if (const std::size_t rest = remainder(row); rest != 0)
            basis[std::bit_width(rest)] = rest;
    const std::size_t fast = conventions.shape[conventions.column_major ? 0 : 1];
    if (remainder(pixels / 2) != 0 || remainder(fast / 2) != 0)
        remarks.doubt(
            {"order",
             fmt::format("these {} patterns cannot tell one half of the scene from the other, so "
                         "the image can only show repeated copies; check `order` and `rows`",
                         rows.size())});
}

void doubt_flaws(const Registry& registry, const io::Measurements& measurements,
                 const Remarks& remarks) {
    for (const auto& [doubt, cure, advice] : flaws_in(registry, measurements).findings)
        if (remarks.doubts == nullptr ||
            std::ranges::count(*remarks.doubts, doubt.cause, &Doubt::cause) == 0)
            remarks.doubt({doubt.cause, doubt.message + (cure.empty() ? "; " + advice
                                                                      : ". tv-cs will mend that")});
}

} // namespace proxkit::imaging

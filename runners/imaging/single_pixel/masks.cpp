// Readings under patterns of any kind, such as random masks or an S-matrix.

#include "pairs.hpp"
#include "readings.hpp"

#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

/// The user's array, seen as patterns × pixels.
class Masks {
public:
    /// There must be a pattern for each of the `entries`, or for each of their `sides`.
    Masks(const Conventions& conventions, std::size_t entries, std::size_t sides)
        : shape(conventions.shape), values_(conventions.masks) {
        const Shape& given = values_.shape();
        if (given.is_complex() || given.rank() < 2 || given.rank() > 3)
            throw Error(fmt::format("`patterns` has shape {}, and must be a stack of gray images, "
                                    "or a real matrix with a row for each",
                                    given.text()));
        if (given.rank() == 2 && shape.rank() == 0)
            throw Error("`shape` is missing, which a matrix of patterns needs");
        const auto suits = [&](std::size_t n) { return n == entries || n == entries * sides; };
        const Shape by_first(std::vector(given.extents().begin() + 1, given.extents().end())),
            by_last(std::vector(given.extents().begin(), given.extents().end() - 1));
        const auto is_image = [&](const Shape& pattern) {
            return shape.rank() == 0 || pattern == shape || pattern == Shape{shape.size()};
        };
        // MATLAB stacks images along the last axis.
        stacked_last_ = is_image(by_last) && (!is_image(by_first) ||
                                              (!suits(given[0]) && suits(given.extents().back())));
        const Shape& pattern = stacked_last_ ? by_last : by_first;
        count = given.size() / std::max<std::size_t>(pattern.size(), 1);
        if (!is_image(pattern) || !suits(count))
            throw Error(fmt::format(
                "`patterns` has shape {}, and must hold a{} pattern for each of the {} {}",
                given.text(), shape.rank() == 0 ? "" : " " + shape.text(), entries,
                sides == 2 ? "pairs of readings" : "readings"));
        if (pattern.rank() == 2)
            shape = pattern;
        by_columns_ = pattern.rank() == 1 && conventions.column_major;
    }

    [[nodiscard]] double at(std::size_t pattern, std::size_t pixel) const {
        if (by_columns_)
            pixel = pixel % shape[1] * shape[0] + pixel / shape[1];
        const double value =
            values_[stacked_last_ ? pixel * count + pattern : pattern * shape.size() + pixel];
        if (!std::isfinite(value))
            throw Error(fmt::format("pattern {} holds {}, and must be finite", pattern + 1, value));
        return value;
    }

    Shape shape;
    std::size_t count = 0;

private:
    Array values_;
    bool stacked_last_ = false, by_columns_ = false;
};

} // namespace

Measurements import_masked(const Array& values, const Conventions& conventions,
                           const Remarks& remarks) {
    Conventions as_list = conventions;
    as_list.shape = {0, 0}; // No table of coefficients is meant, whatever its shape.
    const ReadingTable readings(values, as_list);
    const Masks masks(conventions, readings.count, readings.sides);
    double least = 0, most = 0;
    for (std::size_t i = 0; i < conventions.masks.size(); ++i) {
        least = std::min(least, conventions.masks[i]);
        most = std::max(most, conventions.masks[i]);
    }
    // What the difference of a pair saw: its two patterns, one with its complement, or a signed
    // one.
    const auto shown = [&](std::size_t entry, std::size_t pixel) {
        if (masks.count != readings.count)
            return masks.at(2 * entry, pixel) - masks.at(2 * entry + 1, pixel);
        const double value = masks.at(entry, pixel);
        if (conventions.patterns == Conventions::Patterns::binary)
            return value > 0 ? 1.0 : 0.0;
        return readings.sides == 2 && least == 0 ? 2 * value - most : value;
    };

    std::vector<Shot> shots;
    for (std::size_t entry = 0; entry < readings.count; ++entry)
        shots.push_back({entry, entry});
    readings.drop_lost(shots, remarks.notify);
    const bool are_complements = masks.count == readings.count && least == 0;
    const Pairs pairs(readings, are_complements ? shots : std::vector<Shot>(), conventions.mends,
                      remarks);
    const std::size_t pixels = masks.shape.size();
    detail::require_memory(shots.size(), pixels * sizeof(double), "the patterns");
    std::vector<double> b, variance, patterns;
    patterns.reserve(shots.size() * pixels);
    for (const Shot& shot : shots) {
        for (std::size_t k = 0; k < readings.channels; ++k) {
            b.push_back(pairs.signal(shot.entry, k));
            variance.push_back(pairs.variance(shot.entry, k));
        }
        for (std::size_t pixel = 0; pixel < pixels; ++pixel)
            patterns.push_back(shown(shot.entry, pixel));
    }
    return {.b = {readings.shape_for(shots.size()), std::move(b)},
            .rows = {},
            .perm = {},
            .shape = masks.shape,
            .patterns = {{shots.size(), pixels}, std::move(patterns)},
            .variance = pairs.are_counts()
                            ? Array(readings.shape_for(shots.size()), std::move(variance))
                            : Array()};
}

} // namespace proxkit::imaging

#include "patterns.hpp"

#include "orders.hpp"

#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace proxkit::imaging {
namespace {

std::vector<std::size_t> permutation_in(const Conventions& conventions) {
    const std::size_t pixels = conventions.shape.size();
    if (conventions.perm.size() != pixels)
        throw Error(fmt::format("`perm` has {} entries, and must have one for each of {} pixels",
                                conventions.perm.size(), pixels));
    std::vector<std::size_t> perm = indices_in(conventions.perm, "`perm`", conventions);
    std::vector<bool> seen(pixels);
    for (const std::size_t pixel : perm) {
        if (seen[pixel])
            throw Error(fmt::format("`perm` holds {} twice, and must hold each pixel once",
                                    pixel + conventions.index_base));
        seen[pixel] = true;
    }
    return perm;
}

} // namespace

void check_shape(const Conventions& conventions) {
    const Shape& shape = conventions.shape;
    if (shape.rank() != 2 || shape.size() == 0 || shape.size() > std::size_t{1} << 31)
        throw Error(fmt::format("`shape` is {}, and must be HEIGHTxWIDTH, of 1 to 2³¹ pixels",
                                shape.text()));
    detail::require_memory(shape.size(), 2 * sizeof(double), "a " + shape.text() + " image");
    const bool is_plain = conventions.order == Conventions::Order::natural &&
                          conventions.patterns != Conventions::Patterns::binary &&
                          conventions.first == Conventions::First::keep && conventions.mean.empty();
    if (!is_plain && !std::has_single_bit(shape.size()))
        throw Error(
            fmt::format("`shape` is {}; orders other than natural, `binary`, `first-reading` and "
                        "`mean` need sides that are powers of two",
                        shape.text()));
    if (!order_exists(conventions.order, shape))
        throw Error(
            fmt::format("`shape` is {}, and `order=russian-doll` needs a square", shape.text()));
}

std::vector<std::size_t> indices_in(const Array& given, const std::string& name,
                                    const Conventions& conventions) {
    const Shape& shape = given.shape();
    if (shape.is_complex() ||
        std::ranges::count_if(shape.extents(), [](std::size_t n) { return n > 1; }) > 1)
        throw Error(fmt::format(
            "{} has shape {}, and must be one list of indices{}; FILE:NAME picks "
            "a table's column",
            name, shape.text(), name == "`rows`" ? ", or have the readings' shape" : ""));
    const auto first = static_cast<double>(conventions.index_base);
    const double last = first + static_cast<double>(conventions.shape.size() - 1);
    std::vector<std::size_t> indices(given.size());
    for (std::size_t i = 0; i < given.size(); ++i) {
        const double index = given[i];
        if (!(index >= first && index <= last) || index != std::floor(index))
            throw Error(fmt::format(
                "entry {} of {} is {}, and must be a whole number from {} to {}{}", i + 1, name,
                index, first, last,
                index == 0                        ? "; for indices from 0, give `index-base=0`"
                : first == 0 && index == last + 1 ? "; for indices from 1, give `index-base=1`"
                                                  : ""));
        indices[i] = static_cast<std::size_t>(index - first);
    }
    return indices;
}

Array pixel_order(const Conventions& conventions) {
    if (conventions.perm.empty() && !conventions.column_major)
        return {};
    const std::size_t height = conventions.shape[0], width = conventions.shape[1];
    const auto given =
        conventions.perm.empty() ? std::vector<std::size_t>() : permutation_in(conventions);
    std::vector<double> perm(height * width);
    for (std::size_t k = 0; k < perm.size(); ++k) {
        const std::size_t pixel = given.empty() ? k : given[k];
        const std::size_t by_rows =
            conventions.column_major ? pixel % height * width + pixel / height : pixel;
        perm[k] = static_cast<double>(by_rows);
    }
    return {{height * width}, std::move(perm)};
}

} // namespace proxkit::imaging

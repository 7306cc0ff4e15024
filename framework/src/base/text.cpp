#include <proxkit/detail/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace proxkit::detail {
namespace {

/// Levenshtein's distance, where swapping two neighbours is one edit too.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older = old;
        old = row;
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t differs = a[i - 1] == b[j - 1] ? 0 : 1;
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + differs});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

} // namespace

std::string text(double number) {
    return fmt::format("{:g}", number);
}

std::string suggestion(std::string_view name, const std::vector<std::string>& candidates) {
    // Among equally near names, one with the same letters is the likelier slip.
    const auto remoteness = [&](std::string_view candidate) {
        return std::pair(edit_distance(name, candidate),
                         !std::ranges::is_permutation(name, candidate));
    };
    const auto nearest = std::ranges::min_element(candidates, {}, remoteness);
    if (nearest == candidates.end() ||
        remoteness(*nearest).first > std::max<std::size_t>(2, name.size() / 2))
        return "";
    return fmt::format(" Did you mean '{}'?", *nearest);
}

} // namespace proxkit::detail

#include "text/doubts.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

using Vocabulary = std::initializer_list<std::string_view>;

/// Whether one of the runs of letters in `text` is among `words`, in any case.
bool holds_word(std::string_view text, Vocabulary words) {
    const std::string lower = lower_case(text);
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";
    for (auto start = lower.find_first_of(letters); start != std::string::npos;) {
        const std::size_t end = lower.find_first_not_of(letters, start);
        if (std::ranges::count(words, std::string_view(lower).substr(start, end - start)) > 0)
            return true;
        start = lower.find_first_of(letters, end);
    }
    return false;
}

bool names_an_index(std::string_view name) {
    return name == "#" || holds_word(name, {"index", "idx", "id", "i", "n", "no", "nr", "number",
                                            "row", "pattern", "frame", "sample"});
}

/// Where a column that mostly counts by ones skips a number; nothing if it is no such count.
std::optional<std::vector<detail::Omission>> skips_of(Rows& rows, std::size_t column) {
    std::vector<detail::Omission> skips;
    std::size_t last = 0;
    for (std::size_t i = 0; i < rows.data.size(); ++i) {
        const Cells& cells = rows.cells_of(rows.data[i]);
        const auto number = column < cells.size() ? parse_count(cells[column]) : std::nullopt;
        if (!number || (i > 0 && (*number <= last ||
                                  *number - last - 1 > rows.data.size() / 3 - skips.size())))
            return std::nullopt;
        if (i > 0 && *number > last + 1)
            skips.insert(skips.end(), *number - last - 1,
                         {i,
                          fmt::format("column {} skips from {} to {} at line {}", column + 1, last,
                                      *number, rows.data[i].number),
                          true});
        last = *number;
    }
    return skips;
}

/// What instruments print in place of a number.
bool is_fault(std::string_view cell) {
    return (cell.size() > 1 && cell.find_first_not_of("-*?") == std::string_view::npos) ||
           holds_word(cell,
                      {"overload", "overflow", "overrange", "underflow", "underrange", "over",
                       "ovld",     "ovl",      "ovf",       "ol",        "err",        "error",
                       "fail",     "failed",   "fault",     "sat",       "saturated",  "clipped",
                       "timeout",  "invalid",  "missing",   "lost"});
}

std::optional<detail::Omission> omission_above(Rows& rows) {
    if (rows.above.empty())
        return std::nullopt;
    const Line& line = rows.above.back();
    Cells cells = rows.cells_of(line);
    std::erase(cells, "");
    // One of several columns may well be named "error".
    const bool follows_heading = rows.above.size() > 1;
    const bool likely = std::ranges::all_of(cells, is_fault) ||
                        (follows_heading && std::ranges::any_of(cells, is_fault));
    if (!likely && !follows_heading)
        return std::nullopt;
    return detail::Omission{
        0, fmt::format("line {} ({}) holds no number", line.number, excerpt(line.text)), likely};
}

} // namespace

bool names_a_summary(std::string_view cell) {
    const std::string label = lower_case(cell.substr(0, cell.find_last_not_of(":. ") + 1));
    return std::ranges::count(Vocabulary{"total",   "totals",  "grand total", "sum",        "sums",
                                         "mean",    "average", "avg",         "median",     "std",
                                         "stdev",   "summe",   "gesamt",      "mittelwert", "somme",
                                         "moyenne", "suma",    "totale",      "totaal",     "σ",
                                         "Σ",       "合计"},
                              label) > 0;
}

bool ends_in_sums(const Array& table) {
    const std::size_t rows = table.shape()[0], width = table.shape()[1];
    if (rows < 4)
        return false;
    for (std::size_t j = 0; j < width; ++j) {
        double sum = 0;
        for (std::size_t i = 0; i + 1 < rows; ++i)
            sum += table[i * width + j];
        if (!(std::abs(table[(rows - 1) * width + j] - sum) < 1e-4 * std::abs(sum)))
            return false;
    }
    return true;
}

bool counts_rows(const Array& table, std::size_t column, std::string_view name, bool positional) {
    const std::size_t rows = table.shape()[0], width = table.shape()[1];
    if (rows < 3 || width < 2)
        return false;
    const auto step = [&](std::size_t i) {
        return table[i * width + column] - table[(i - 1) * width + column];
    };
    bool rises = true, never_falls = true, evenly = true;
    for (std::size_t i = 1; i < rows; ++i) {
        rises = rises && step(i) > 0;
        never_falls = never_falls && step(i) >= 0;
        evenly = evenly && std::abs(step(i) - step(1)) <= 1e-6 * step(1);
    }
    if (names_an_index(name) ||
        holds_word(name, {"time", "timestamp", "t", "seconds", "ms", "zeit"}))
        return never_falls && table[(rows - 1) * width + column] > table[column];
    if (positional) // No camera's readings rise for long.
        return rises && rows >= (evenly ? 4 : 12);
    return column == 0 && rows >= 8 && evenly && step(1) == 1 && std::abs(table[0] - 0.5) == 0.5;
}

std::optional<std::vector<detail::Omission>> skips_in_index(Rows& rows,
                                                            const std::vector<std::size_t>& read) {
    for (std::size_t column = rows.margin; column < rows.width; ++column) {
        const bool is_unnamed = rows.names.empty() || rows.names[column].empty();
        if (std::ranges::count(read, column) == 0 &&
            (is_unnamed ? column == rows.margin : names_an_index(rows.names[column])))
            if (auto skips = skips_of(rows, column); skips && !skips->empty())
                return skips;
    }
    return std::nullopt;
}

std::vector<detail::Omission> omissions_in(Rows& rows) {
    const auto empty_lines = [&](const Line& before, const Line& after) {
        std::vector<std::size_t> lines;
        const auto breaks = static_cast<std::size_t>(std::ranges::count(before.text, '\n'));
        for (std::size_t line = before.number + breaks + 1; line < after.number; ++line)
            if (!std::ranges::binary_search(rows.comments, line))
                lines.push_back(line);
        return lines;
    };
    const std::vector<Line>& data = rows.data;
    std::size_t usual = data.size() > 2 ? data.back().number : 0; // Some files are double-spaced.
    for (std::size_t i = 1; i < data.size() && usual > 0; ++i)
        usual = std::min(usual, empty_lines(data[i - 1], data[i]).size());

    std::vector<detail::Omission> omissions;
    if (auto spoilt = omission_above(rows))
        omissions.push_back(std::move(*spoilt));
    for (std::size_t i = rows.above.empty() ? 1 : 0; i < data.size(); ++i) {
        const auto lines = empty_lines(i > 0 ? data[i - 1] : rows.above.back(), data[i]);
        for (std::size_t k = usual; k < lines.size(); ++k)
            omissions.push_back({i, fmt::format("line {} is empty", lines[k]), i > 0});
    }
    return omissions;
}

} // namespace proxkit::io

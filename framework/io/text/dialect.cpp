// Finds how a table is punctuated. A guess that could change a number is reported or refused.

#include "text/dialect.hpp"

#include <algorithm>
#include <array>

namespace proxkit::io {
namespace {

/// Each row that `separator` splits adds the share of its cells that are numbers.
double separator_score(std::span<const Line> rows, char separator) {
    double score = 0;
    Cells cells;
    for (const Line& row : rows) {
        split(row.text, separator, cells);
        if (cells.size() < 2)
            continue;
        std::erase(cells, "");
        if (const auto numbers = std::count_if(cells.begin(), cells.end(), is_number); numbers > 0)
            score += static_cast<double>(numbers) / static_cast<double>(cells.size());
    }
    return score;
}

/// Rows such as 12,5 are two integers, or one number with a decimal comma.
bool is_column_of_decimal_commas(std::span<const Line> rows, const Notices& notice) {
    const auto first = std::find_if(rows.begin(), rows.end(), [](const Line& row) {
        return looks_like_data(trimmed(row.text.substr(0, row.text.find(','))));
    });
    const Line* example = nullptr;
    const Line* proof = nullptr; // No integer is written as 05 or -0.
    bool all_have_commas = true;
    for (const Line& row : std::span(first, rows.end())) {
        const std::string_view text = trimmed(row.text);
        if (text.starts_with(',') || !parse_cell(text, ','))
            return false;
        const auto comma = text.find(',');
        all_have_commas = all_have_commas && comma != std::string_view::npos;
        if (comma == std::string_view::npos)
            continue;
        example = example != nullptr ? example : &row;
        if (text.starts_with("-0,") || (text[comma + 1] == '0' && comma + 2 < text.size()))
            proof = &row;
    }
    if (example == nullptr)
        return false;
    const bool has_header = first != rows.begin();
    const bool two_names = has_header && std::prev(first)->text.find(',') != std::string_view::npos;
    if (two_names && proof == nullptr)
        return false;
    if (proof != nullptr && !two_names) {
        notice("line {} is {}, so the file is read as one column with decimal commas",
               proof->number, excerpt(proof->text));
        return true;
    }
    if (has_header || !all_have_commas)
        fail("line {}: {} may be two columns, or one number with a decimal comma; add a first line "
             "'sep=,' for columns or 'sep=;' for decimal commas",
             example->number, excerpt(example->text));
    notice(
        "line {}: {} is read as two columns; if that is a decimal comma, add a first line 'sep=;'",
        example->number, excerpt(example->text));
    return false;
}

} // namespace

bool is_number(std::string_view cell) {
    return parse_cell(cell, '.') || parse_cell(cell, ',');
}

bool looks_like_data(std::string_view cell) {
    constexpr std::array missing{"na", "n/a", "#n/a", "null", "none", "?"};
    const std::string lower = lower_case(cell);
    const auto first = cell.find_first_not_of("+-.(<>~$");
    const bool starts_with_digit = first < cell.size() && cell[first] >= '0' && cell[first] <= '9';
    return starts_with_digit || is_number(cell) ||
           (cell.size() > 1 && cell.starts_with('#') && !Line{cell}.is_comment()) ||
           std::find(missing.begin(), missing.end(), lower) != missing.end();
}

std::optional<double> parse_truth(std::string_view cell) {
    const std::string word = lower_case(cell);
    return word == "true"    ? std::optional(1.0)
           : word == "false" ? std::optional(0.0)
                             : std::nullopt;
}

bool is_date(std::string_view cell) {
    const std::string lower = lower_case(cell);
    for (const char* month :
         {"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"})
        if (lower.find(month) != std::string::npos && lower.find_first_of("0123456789") == 0)
            return true;
    const auto has = [&](char mark, int times) { return std::ranges::count(cell, mark) >= times; };
    return cell.find_first_of("0123456789") == 0 &&
           cell.find_first_not_of("0123456789-/.: +TZAPM") == std::string_view::npos &&
           (has('-', 2) || has('/', 2) || has('.', 2) || has(':', 1)) && !is_number(cell);
}

std::vector<Line> sample_of(std::span<const Line> rows) {
    constexpr std::size_t most_bytes = 200'000;
    const std::size_t wanted = std::clamp<std::size_t>(
        most_bytes / (1 + (rows.empty() ? 0 : rows.back().text.size())), 5, 200);
    std::vector<Line> sample;
    for (std::size_t i = 0; i < rows.size(); i += 1 + rows.size() / wanted)
        sample.push_back(rows[i]);
    return sample;
}

char find_separator(std::span<const Line> rows, const Notices& notice) {
    const std::vector<Line> sample = sample_of(rows);
    char best = '\t';
    double best_score = 0;
    for (const char separator : {'\t', ';', ',', '|', ' '})
        if (const double score = separator_score(sample, separator); score > best_score) {
            best = separator;
            best_score = score;
        }
    return best == ',' && is_column_of_decimal_commas(rows, notice) ? '\t' : best;
}

char find_decimal_mark(std::span<const Line> rows, char separator,
                       const std::vector<std::size_t>& columns, const Notices& notice) {
    const char sign_of_commas = separator == ',' ? '"' : ',';
    if (separator != ';' && std::none_of(rows.begin(), rows.end(), [&](const Line& row) {
            return row.text.find(sign_of_commas) != std::string_view::npos;
        }))
        return '.';

    // Most cells are numbers under one mark only. 1,234 and 1.234 are under both.
    std::size_t only_point = 0;
    std::size_t only_comma = 0;
    std::optional<Line> open_point;
    std::optional<Line> open_comma;
    Cells cells;
    for (const Line& row : rows) {
        split(row.text, separator, cells);
        for (const std::size_t column : columns) {
            const std::string_view cell = column < cells.size() ? cells[column] : "";
            const auto mark = cell.find_first_of(".,");
            if (mark == std::string_view::npos)
                continue;
            const bool point = parse_cell(cell, '.').has_value();
            const bool comma = parse_cell(cell, ',').has_value();
            only_point += point && !comma ? 1 : 0;
            only_comma += comma && !point ? 1 : 0;
            if (auto& open = cell[mark] == '.' ? open_point : open_comma; point && comma && !open)
                open = Line{cell, row.number};
        }
    }

    const bool decided = only_point + only_comma > 0;
    if (!decided && open_comma && (separator != ';' || open_point))
        fail("line {}: the comma in {} may mark decimals or thousands; save the table with decimal "
             "points and no thousands separators",
             open_comma->number, excerpt(open_comma->text));
    const char mark = only_comma > only_point || (!decided && open_comma) ? ',' : '.';
    const auto& as_decimals = mark == '.' ? open_point : open_comma;
    const auto& as_thousands = mark == '.' ? open_comma : open_point;
    if (const auto& open = decided ? as_thousands : as_decimals;
        open && (decided || separator == ';'))
        notice("line {}: {} is read as {}", open->number, excerpt(open->text),
               parse_cell(open->text, mark).value_or(0));
    return mark;
}

} // namespace proxkit::io

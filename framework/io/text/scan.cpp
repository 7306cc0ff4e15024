#include "text/scan.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

namespace proxkit::io {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;
constexpr std::string_view no_break_space = "\u00A0";

bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

bool is_digits(std::string_view text) {
    return !text.empty() &&
           std::all_of(text.begin(), text.end(), [](char c) { return c >= '0' && c <= '9'; });
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
    for (std::size_t at = 0; (at = text.find(from, at)) != nowhere; at += to.size())
        text.replace(at, from.size(), to);
}

/// Where the quoted cell that opens at `start` closes; "" inside it is one quote.
std::size_t closing_quote(std::string_view line, std::size_t start) {
    std::size_t at = line.find('"', start + 1);
    while (at != nowhere && line.substr(at).starts_with("\"\""))
        at = line.find('"', at + 2);
    return at;
}

/// True for 1'234'567, but not for 0'234 or 12'34.
bool is_grouped(std::string_view digits) {
    for (; digits.size() > 4 && digits[digits.size() - 4] == '\''; digits.remove_suffix(4))
        if (!is_digits(digits.substr(digits.size() - 3)))
            return false;
    return digits.size() <= 3 && is_digits(digits) && digits.front() != '0';
}

} // namespace

std::string_view trimmed(std::string_view text) {
    while (!text.empty() && (is_blank(text.front()) || text.starts_with(no_break_space)))
        text.remove_prefix(is_blank(text.front()) ? 1 : no_break_space.size());
    while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break_space)))
        text.remove_suffix(is_blank(text.back()) ? 1 : no_break_space.size());
    return text;
}

bool Line::is_comment() const {
    const std::string_view start = trimmed(text);
    if (!start.starts_with('#'))
        return start.starts_with('%') || start.starts_with("//") || start.starts_with("```");
    // #DIV/0!, #NAME?, #N/A and their translations, or the #### of a column that is too narrow.
    const std::string_view cell = start.substr(0, start.find_first_of(" \t,;|"));
    const bool capitals = std::none_of(cell.begin(), cell.end(), [](char c) { return c >= 'a'; });
    const bool error_value = (capitals && (cell.ends_with('!') || cell.ends_with('?'))) ||
                             cell == "#N/A" || cell == "#NV" || cell == "#N/D";
    const bool too_narrow = cell.size() > 3 && cell.find_first_not_of('#') == nowhere &&
                            cell.size() < start.size() && start[cell.size()] != ' ';
    return !error_value && !too_narrow;
}

std::optional<Line> Lines::next() {
    while (!rest_.empty()) {
        const Line line{rest_.substr(0, rest_.find('\n')), ++number_};
        rest_.remove_prefix(std::min(line.text.size() + 1, rest_.size()));
        if (!trimmed(line.text).empty())
            return line;
    }
    return std::nullopt;
}

std::optional<Line> Lines::next_content() {
    std::optional<Line> line = next();
    while (line && line->is_comment())
        line = next();
    if (!line)
        return line;
    // Only after a number: "Sample #" is a column's name.
    if (const auto mark = line->text.find('#'); mark != nowhere && mark > 0) {
        const std::string_view before = trimmed(line->text.substr(0, mark));
        if (is_blank(line->text[mark - 1]) && !before.empty() &&
            is_digits(before.substr(before.size() - 1)) &&
            Line{line->text.substr(mark)}.is_comment())
            line->text = line->text.substr(0, line->text.find_last_not_of(" \t", mark - 1) + 1);
    }
    return line;
}

void split(std::string_view line, char separator, std::vector<std::string_view>& cells) {
    const auto separates = [&](char c) { return separator == ' ' ? is_blank(c) : c == separator; };
    cells.clear();
    if (separator == ' ')
        line = trimmed(line);
    for (std::size_t start = 0, end = 0; start <= line.size(); start = end + 1) {
        while (start < line.size() && is_blank(line[start]) &&
               (separator != '\t' || line[start] == ' '))
            ++start;
        const std::size_t close =
            line.substr(start).starts_with('"') ? closing_quote(line, start) : nowhere;
        for (end = close == nowhere ? start : close; end < line.size() && !separates(line[end]);)
            ++end;
        std::string_view cell = trimmed(line.substr(start, end - start));
        if (close != nowhere && cell.size() == close + 1 - start)
            cell = trimmed(cell.substr(1, cell.size() - 2));
        cells.push_back(cell);
    }
}

std::optional<double> parse_number(std::string_view word) {
    const auto parse = [](std::string_view text) -> std::optional<double> {
        if (text.starts_with('+') && !text.starts_with("+-"))
            text.remove_prefix(1);
        double value = 0;
        const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
        const bool underflow = error == std::errc::result_out_of_range &&
                               text.rfind('-') != nowhere && text.rfind('-') > 0;
        if (stop != text.data() + text.size() || (error != std::errc() && !underflow))
            return std::nullopt;
        return value;
    };
    if (const auto value = parse(word))
        return value;
    std::string plain(word);
    replace_all(plain, "\u2212", "-"); // The typographic minus.
    replace_all(plain, "D", "e");      // Fortran's exponent.
    replace_all(plain, "d", "e");
    return parse(plain);
}

std::optional<double> parse_cell(std::string_view cell, char decimal_mark) {
    if (const auto value = decimal_mark == '.' ? parse_number(cell) : std::nullopt)
        return value;
    constexpr std::size_t longest = 400;
    if (cell.ends_with(',') || cell.size() > longest)
        return std::nullopt;
    std::string plain(cell);
    const std::array<std::string_view, 5> group_marks{decimal_mark == '.' ? "," : ".",
                                                      no_break_space, "\u202F", "\u2009", "\u2019"};
    for (const std::string_view mark : group_marks)
        replace_all(plain, mark, "'");
    replace_all(plain, ",", ".");
    replace_all(plain, "\u2212", "-");
    if (plain.find('\'') != nowhere) {
        const std::size_t start = plain.find_first_not_of("+-");
        const std::size_t end = plain.find('.');
        if (plain.find('\'', end) != nowhere ||
            !is_grouped(std::string_view(plain).substr(start, end - start)))
            return std::nullopt;
        replace_all(plain, "'", "");
    }
    return parse_number(plain);
}

std::optional<std::size_t> parse_count(std::string_view word) {
    std::size_t count = 0;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), count);
    if (error != std::errc() || stop != word.data() + word.size())
        return std::nullopt;
    return count;
}

} // namespace proxkit::io

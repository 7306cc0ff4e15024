#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace proxkit::io {

/// Without the spaces, tabs and no-break spaces around it.
std::string_view trimmed(std::string_view text);

struct Line {
    std::string_view text;
    std::size_t number = 0; ///< From 1.

    /// Starts with #, % or //, or is a Markdown code fence. A spreadsheet's #N/A is data.
    [[nodiscard]] bool is_comment() const;
};

/// Hands out the lines of a text that are not blank.
class Lines {
public:
    explicit Lines(std::string_view text) : rest_(text) {}

    std::optional<Line> next();
    /// Skips comments too, and cuts " # ..." off the line's end.
    std::optional<Line> next_content();

private:
    std::string_view rest_;
    std::size_t number_ = 0;
};

/// Splits at each `separator`, or at runs of blanks if that is ' ', except inside double quotes.
/// Cells come trimmed and without their quotes.
void split(std::string_view line, char separator, std::vector<std::string_view>& cells);

/// The value of a whole word such as -1.5e3, +2, 1D-3 or nan.
std::optional<double> parse_number(std::string_view word);

/// As a spreadsheet may write it: with `decimal_mark`, and perhaps with thousands in groups.
std::optional<double> parse_cell(std::string_view cell, char decimal_mark);

/// The value of a word of digits.
std::optional<std::size_t> parse_count(std::string_view word);

} // namespace proxkit::io

#pragma once

#include "source.hpp"
#include "text/scan.hpp"

#include <span>

namespace proxkit::io {

using Cells = std::vector<std::string_view>;

/// A number under either decimal mark.
bool is_number(std::string_view cell);

/// A number, a spoilt one such as "12 kg", or a mark of a missing one such as "n/a": not a name.
bool looks_like_data(std::string_view cell);

/// 1 for True and 0 for False, in any case.
std::optional<double> parse_truth(std::string_view cell);

/// A date or a time, such as 2024-02-06, 6.2.2024, 6 Feb 2024 or 10:01.
bool is_date(std::string_view cell);

/// The separator under which the rows are most like numbers; ' ' stands for runs of blanks.
char find_separator(std::span<const Line> rows, const Notices& notice);

/// '.' or ','. Throws if the cells of these columns leave it open whether 1,234 is about one or a
/// thousand.
char find_decimal_mark(std::span<const Line> rows, char separator,
                       const std::vector<std::size_t>& columns, const Notices& notice);

/// Up to a few hundred rows, spread over the table.
std::vector<Line> sample_of(std::span<const Line> rows);

} // namespace proxkit::io

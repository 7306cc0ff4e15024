#pragma once

#include <string>
#include <vector>

namespace proxkit::studies {

/// A table for people to read. All its strings are plain text.
struct Table {
    /// A heading over several columns.
    struct Group {
        std::string label;
        std::size_t columns;
    };

    std::string caption;
    std::vector<std::string> columns;
    std::size_t text_columns = 1; ///< The first ones, which are set flush left.
    std::size_t block = 0;        ///< A rule follows every so many rows; with 0, none does.
    std::vector<Group> groups{};
    std::vector<std::vector<std::string>> rows{};
};

std::string to_html(const Table& table);

/// A document with a `longtable` for each.
std::string to_latex(const std::vector<Table>& tables);

/// For a cell, with so many digits after the point. A NaN becomes a dash.
std::string fixed(double number, int digits);
std::string scientific(double number, int digits);
/// "40%"
std::string percent(double share);

} // namespace proxkit::studies

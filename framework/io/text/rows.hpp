#pragma once

#include "formats.hpp"
#include "text/dialect.hpp"

#include <string>

namespace proxkit::io {

/// The number of cells up to the last that is not empty.
std::size_t filled_width(const Cells& cells);
std::size_t leading_empties(const Cells& cells);

/// A table's text, sorted into titles, a header and rows of data. Columns count from 0.
class Rows {
public:
    /// `picks` is what follows the colon in FILE:a,b.
    Rows(std::string_view text, const std::string& picks, Cell kind, const Notices& notice);

    /// Valid until the next call.
    const Cells& cells_of(const Line& row);
    [[nodiscard]] bool is_numeric(std::size_t column) const {
        return column < numeric_.size() && numeric_[column];
    }

    std::vector<Line> above; ///< The titles and the header.
    std::vector<Line> data;
    std::vector<std::size_t> comments; ///< Their line numbers.
    std::vector<std::string> names;    ///< Of all `width` columns, or none.
    char separator = ',';
    std::size_t margin = 0; ///< Empty columns on the left.
    std::size_t width = 1;

private:
    void collect(std::string_view text);
    void collect_typed(std::string_view text);
    void settle_separator();
    void find_columns();
    void find_data();
    bool is_data(const Line& row);
    bool fills_numeric_columns(const Line& row);
    bool is_spoilt_record(const Line& row, bool follows_header);
    bool names_a_pick(const Line& row);
    int header_rank(const Line& row, std::size_t data_cells);
    void find_header();
    void take_commented_header(std::string_view text);
    void take_names();

    const Notices& notice_;
    std::vector<std::string> picked_names_; ///< In lower case.
    bool has_picks_;
    std::vector<bool> numeric_; ///< Most rows have a number in this column.
    Cells cells_;
};

} // namespace proxkit::io

// Tables of numbers: turns the cells of the wanted columns into an array, and back.

#include "file.hpp"
#include "formats.hpp"
#include "text/columns.hpp"
#include "text/doubts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::io {
namespace {

class TableParser {
public:
    TableParser(std::string_view text, const Source& source, Cell kind)
        : source_(source), notice_(source.notice), has_picks_(!source.name.empty()),
          is_typed_(kind == Cell::typed), text_size_(text.size()),
          rows_(text, source.name, kind, source.notice) {
        if (has_picks_)
            columns_ = picked_columns(source.name, rows_.names, rows_.width);
        drop_summaries();
        if (!has_picks_)
            columns_ = numeric_columns();
        if (!is_typed_)
            decimal_mark_ = find_decimal_mark(rows_.data, rows_.separator, columns_, notice_);
    }

    Contents parse() {
        if (has_picks_ && rows_.names.empty())
            require_no_header();
        Array table = values();
        if (ends_in_sums(table) && has_labels_) {
            notice_("line {} holds the sums of the rows above it, and is left out",
                    rows_.data.back().number);
            rows_.data.pop_back();
            table = values();
        } else if (ends_in_sums(table)) {
            notice_("line {} holds the sums of the rows above it; if it is no data, delete it",
                    rows_.data.back().number);
        }
        report_nans(table);
        refuse_infinities(table);
        if (!has_picks_)
            report_counters(table);

        Contents contents{{.values = table, .omissions = omissions_in(rows_), .is_table = true}};
        if (auto skips =
                source_.options.positional ? skips_in_index(rows_, columns_) : std::nullopt)
            contents.omissions = std::move(*skips);
        contents.columns = columns_;
        contents.header = rows_.names;
        contents.width = rows_.width;
        for (std::size_t j = 0; j < columns_.size() && !rows_.names.empty(); ++j)
            contents.names.push_back(rows_.names[columns_[j]]);
        notice_numbered_header(table);
        return contents;
    }

private:
    Array values() {
        const Shape shape{rows_.data.size(), columns_.size()};
        if (shape.size() > text_size_) // Some row is short: name it before allocating.
            for (const Line& row : rows_.data)
                full_cells(row);
        ArrayBuilder table(shape, Precision::f64);
        std::size_t place = 0;
        for (const Line& row : rows_.data) {
            const Cells& cells = full_cells(row);
            for (const std::size_t column : columns_)
                table.set(place++, value_of(cells[column], row, column));
        }
        return table.finish();
    }

    [[nodiscard]] bool is_picked(std::size_t column) const {
        return std::ranges::count(columns_, column) > 0;
    }

    /// Rows at the end whose label, in a column that is not read, is "Total" or the like.
    void drop_summaries() {
        const Cells top = rows_.cells_of(rows_.data.front());
        const auto is_label = [&](std::size_t column) {
            if (has_picks_)
                return !is_picked(column);
            return column < top.size() &&
                   (!is_number(top[column]) || (!rows_.names.empty() && rows_.names[0].empty()));
        };
        const auto is_summary = [&](const Line& row) {
            const Cells& cells = rows_.cells_of(row);
            const std::size_t first = leading_empties(cells);
            return first < cells.size() && names_a_summary(cells[first]) && is_label(first);
        };
        // A table of nothing but statistics keeps them.
        while (!is_summary(rows_.data.front()) && is_summary(rows_.data.back())) {
            notice_("line {} ({}) sums up the rows above it, and is left out",
                    rows_.data.back().number, excerpt(rows_.data.back().text));
            rows_.data.pop_back();
        }
    }

    /// Leaves out a named column of words or dates, such as identifiers. Some of those may look
    /// like numbers.
    std::vector<std::size_t> numeric_columns() {
        const std::vector<std::string>& names = rows_.names;
        std::size_t first = rows_.margin;
        if (first == 0 && names.size() > 1 && names[0].empty() && !names[1].empty()) {
            notice_("the first column has no name, so it is taken for row labels and left out");
            first = 1;
        }
        std::vector<std::size_t> words(rows_.width), dates(rows_.width);
        const std::vector<Line> sample = sample_of(rows_.data);
        for (std::size_t i = 0; i < sample.size() && !names.empty() && sample.size() > 1; ++i) {
            const Cells& cells = rows_.cells_of(sample[i]);
            for (std::size_t j = 0; j < std::min(rows_.width, cells.size()); ++j) {
                const std::string_view cell = cells[j];
                words[j] += cell.empty() || looks_like_data(cell) || parse_truth(cell) ? 0 : 1;
                dates[j] += is_date(cell) ? 1 : 0;
            }
        }
        std::vector<std::size_t> columns;
        for (std::size_t j = first; j < rows_.width; ++j)
            if (2 * (words[j] + dates[j]) > sample.size())
                notice_("column {} ({}) holds {}, not numbers, and is left out", j + 1,
                        excerpt(names[j]), dates[j] > words[j] ? "dates or times" : "words");
            else
                columns.push_back(j);
        if (columns.empty())
            fail("the file holds no column of numbers");
        has_labels_ = columns.size() > 1 && columns.size() + rows_.margin < rows_.width;
        return columns;
    }

    /// A row may end early, or run on, in columns of remarks that were not picked.
    [[nodiscard]] bool is_ragged_in_remarks(const Cells& cells) const {
        if (!has_picks_ || rows_.is_numeric(rows_.width - 1) || is_picked(rows_.width - 1))
            return false;
        for (std::size_t j = 0; j < rows_.width; ++j)
            if ((rows_.is_numeric(j) || is_picked(j)) &&
                (j >= cells.size() || !is_number(cells[j])))
                return false;
        return true;
    }

    /// Throws unless the row's cells span the table's columns.
    const Cells& full_cells(const Line& row) {
        const Cells& cells = rows_.cells_of(row);
        const std::size_t width = rows_.width, filled = filled_width(cells);
        if ((cells.size() < width || filled > width) && is_ragged_in_remarks(cells))
            return cells;
        if (cells.size() < width)
            fail("line {}, column {}: the row ends after {} of the table's {} cells", row.number,
                 cells.size() + 1, cells.size(), width);
        if (filled > width)
            fail("line {}, column {}: the row has {} cells, but the table has {}", row.number,
                 width + 1, filled, width);
        if (leading_empties(cells) < rows_.margin && !has_picks_)
            fail("line {}, column {}: this column is empty in other rows", row.number,
                 leading_empties(cells) + 1);
        return cells;
    }

    /// In "time,400,410", only a column that was not picked shows that the row is no data.
    void require_no_header() {
        const Line& row = rows_.data.front();
        const Cells& cells = rows_.cells_of(row);
        if (rows_.is_numeric(0) && !cells[0].empty() && !looks_like_data(cells[0]))
            std::ignore = value_of(cells[0], row, 0);
    }

    [[nodiscard]] double value_of(std::string_view cell, const Line& row,
                                  std::size_t column) const {
        if (const auto value = is_typed_ ? parse_number(cell) : parse_cell(cell, decimal_mark_))
            return *value;
        if (const auto truth = parse_truth(cell); truth && !rows_.is_numeric(column))
            return *truth;
        if (is_typed_ && cell == uncalculated)
            fail("line {}, column {}: the formula was never calculated; open the file in a "
                 "spreadsheet and save it",
                 row.number, column + 1);
        std::string hint;
        if (is_number(cell) && is_typed_)
            hint = " but a text; convert the column to numbers";
        else if (is_number(cell))
            hint = decimal_mark_ == '.' ? " in a table of decimal points"
                                        : " in a table of decimal commas";
        else if (!rows_.is_numeric(column) && rows_.width > 1 && !has_picks_)
            hint = fmt::format("; {}:a,b or {}:2-4 picks columns", source_.path, source_.path);
        else if (row.number == rows_.data.front().number && rows_.names.empty() && !cell.empty() &&
                 !is_typed_)
            hint = "; if this line is a title or header, start it with #";
        else if (source_.options.positional)
            hint = "; nan marks a reading that was lost";
        if (cell.empty())
            fail("line {}, column {}: the cell is empty{}", row.number, column + 1, hint);
        fail("line {}, column {}: {} is not a number{}", row.number, column + 1, excerpt(cell),
             hint);
    }

    [[nodiscard]] std::string place_of(std::size_t i) const {
        return fmt::format("line {}, column {}", rows_.data[i / columns_.size()].number,
                           columns_[i % columns_.size()] + 1);
    }

    void refuse_infinities(const Array& table) const {
        for (std::size_t i = 0; source_.options.refuses_infinity && i < table.size(); ++i)
            if (std::isinf(table[i]))
                fail("{} is {}, and must be a finite number", place_of(i), table[i]);
    }

    void report_nans(const Array& table) const {
        using Nan = detail::ReadOptions::Nan;
        const auto all = table.values<double>();
        const auto is_nan = [](double value) { return std::isnan(value); };
        const auto first =
            static_cast<std::size_t>(std::ranges::find_if(all, is_nan) - all.begin());
        if (first == all.size() || source_.options.nan == Nan::accept)
            return;
        const auto others = std::ranges::count_if(all, is_nan) - 1;
        const std::string place =
            fmt::format("{} is NaN{}", place_of(first),
                        others > 0 ? fmt::format(", like {} more", others) : "");
        if (source_.options.nan == Nan::refuse)
            fail("{}, and must be a finite number", place);
        notice_("{}", place);
    }

    void report_counters(const Array& table) const {
        std::vector<std::string> counters;
        std::vector<std::size_t> others;
        for (std::size_t j = 0; j < columns_.size(); ++j) {
            const std::string name = rows_.names.empty() ? "" : rows_.names[columns_[j]];
            if (counts_rows(table, j, name, source_.options.positional))
                counters.push_back(fmt::format("column {}{}", columns_[j] + 1,
                                               name.empty() ? "" : " (" + excerpt(name) + ")"));
            else
                others.push_back(columns_[j]);
        }
        if (counters.empty() || others.empty())
            return;
        const std::string doubt =
            fmt::format("{} rises as an index or a time does; {}:{} picks the other columns",
                        listed(counters), source_.path, picks_for(others));
        if (source_.options.positional)
            fail("{}, and {}:{} all", doubt, source_.path, picks_for(columns_));
        notice_("{}", doubt);
    }

    void notice_numbered_header(const Array& table) const {
        bool counts_up = rows_.names.empty() && columns_.size() > 2 && rows_.data.size() > 1;
        for (std::size_t j = 0; counts_up && j < columns_.size(); ++j)
            counts_up = table[j] == static_cast<double>(j);
        if (counts_up)
            notice_(
                "line {} (0, 1, 2, ...) is read as data; if it names the columns, start it with #",
                rows_.data.front().number);
    }

    const Source& source_;
    const Notices& notice_;
    bool has_picks_, is_typed_;
    std::size_t text_size_;
    Rows rows_;
    std::vector<std::size_t> columns_; ///< Those that are read.
    bool has_labels_ = false;          ///< Beside several columns of numbers.
    char decimal_mark_ = '.';
};

} // namespace

Contents parse_table(std::string_view text, const Source& source, Cell kind) {
    return TableParser(text, source, kind).parse();
}

void write_table(const Target& target, const Array& array, char separator) {
    const std::size_t columns = array.shape().rank() == 2 ? array.shape()[1] : 1;
    File file = File::to_write(target.path);
    std::string row;
    for (std::size_t i = 0; i < array.size(); ++i) {
        // The shortest digits that read back exactly. The # keeps 12.0,5.0 from looking like 12,5.
        // Not format_to: from Clang, that does not link with a fmt 9 that GCC built.
        row += columns == 2 ? fmt::format("{:#}", array[i]) : fmt::format("{}", array[i]);
        row += (i + 1) % columns == 0 ? '\n' : separator;
        if (row.back() == '\n')
            file.write(std::exchange(row, {}));
    }
    file.close();
}

} // namespace proxkit::io

// Tables of numbers, as people and spreadsheets save them.

#include "file.hpp"
#include "formats.hpp"
#include "memory.hpp"
#include "text/dialect.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

namespace proxkit::io {
namespace {

/// The number of cells up to the last that is not empty.
std::size_t filled_width(const Cells& cells) {
    return static_cast<std::size_t>(cells.rend() - std::find_if(cells.rbegin(), cells.rend(),
                                                                [](auto c) { return !c.empty(); }));
}

std::size_t leading_empties(const Cells& cells) {
    return static_cast<std::size_t>(
        std::find_if(cells.begin(), cells.end(), [](auto c) { return !c.empty(); }) -
        cells.begin());
}

class TableParser {
public:
    TableParser(std::string_view text, const Notices& notice) : text_(text), notice_(notice) {
        collect_rows();
        find_columns();
        const auto data =
            std::find_if(rows_.begin(), rows_.end(), [&](const Line& row) { return is_data(row); });
        if (data == rows_.end())
            fail("the file holds no row of numbers");
        const std::vector<Line> preamble(rows_.begin(), data);
        rows_.erase(rows_.begin(), data);
        find_header(preamble);
        decimal_mark_ = find_decimal_mark(rows_, separator_, notice_);
    }

    Contents parse() {
        const std::vector<std::size_t> columns = numeric_columns();
        const Shape shape{rows_.size(), columns.size()};
        if (shape.size() > text_.size()) // Some row is short: name it before allocating.
            for (const Line& row : rows_)
                require_full(row);
        ArrayBuilder values(shape, Precision::f64);
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            require_full(rows_[i]);
            for (std::size_t j = 0; j < columns.size(); ++j)
                values.set(i * columns.size() + j, value_at(rows_[i], columns[j]));
        }
        Contents table{values.finish(), std::move(names_), {}, true};
        notice_doubts(std::get<Array>(table.values), table.names.empty());
        return table;
    }

private:
    const Cells& cells_of(const Line& row) {
        split(row.text, separator_, cells_);
        return cells_;
    }

    void collect_rows() {
        const auto most =
            static_cast<std::size_t>(std::count(text_.begin(), text_.end(), '\n')) + 1;
        require_memory(most, sizeof(Line), "the table");
        rows_.reserve(most);
        for (Lines lines(text_); const auto row = lines.next_content();)
            if (row->text.find_first_not_of(",;\t ") != std::string_view::npos)
                rows_.push_back(*row);
        // Excel's way to declare the separator.
        const std::string first = rows_.empty() ? "" : lower_case(rows_.front().text);
        if (const auto at = first.find("sep="); at <= 1 && first.size() > at + 4) {
            separator_ = first[at + 4];
            rows_.erase(rows_.begin());
        } else {
            separator_ = find_separator(rows_, notice_);
        }
        // A row of empty quotes is blank, but a single "" is one empty cell.
        std::erase_if(rows_, [&](const Line& row) {
            return row.text.starts_with("\"\"") && filled_width(cells_of(row)) == 0 &&
                   cells_.size() > 1;
        });
    }

    /// Takes the commonest width, and leaves out a margin of empty columns.
    void find_columns() {
        std::map<std::size_t, std::size_t> votes{{width_, 0}};
        std::optional<std::size_t> margin;
        for (const Line& row : sample_of(rows_)) {
            const Cells& cells = cells_of(row);
            if (std::none_of(cells.begin(), cells.end(), is_number))
                continue;
            if (const std::size_t width = filled_width(cells); ++votes[width] > votes[width_])
                width_ = width;
            margin = std::min(margin.value_or(cells.size()), leading_empties(cells));
        }
        first_ = margin_ = margin.value_or(0);
    }

    /// False for a title or a header. A spoilt first row of data must not pass for either.
    bool is_data(const Line& row) {
        const Cells& cells = cells_of(row);
        const auto numbers =
            static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_number));
        const std::size_t width = filled_width(cells);
        if (width == 0 || is_number(cells[leading_empties(cells)]))
            return true;
        if (width != width_)
            return numbers > 1 && 2 * numbers >= width_;
        return 2 * numbers >= width_ - first_ ||
               std::all_of(cells.begin(), cells.end(),
                           [](auto c) { return c.empty() || looks_like_data(c); });
    }

    /// How much a row above the data is like its header; 0 if it cannot be.
    int header_rank(const Line& row, std::size_t data_cells) {
        Cells cells = cells_of(row);
        const std::size_t width = filled_width(cells);
        if (width < width_ || width > data_cells)
            return 0;
        cells.resize(width);
        const auto is_unit = [](auto c) {
            return c == "-" || c.starts_with('(') || c.starts_with('[');
        };
        if (std::any_of(cells.begin(), cells.end(), is_unit))
            return 1;
        return std::count(cells.begin() + static_cast<std::ptrdiff_t>(first_), cells.end(), "") > 0
                   ? 2
                   : 3;
    }

    void find_header(const std::vector<Line>& preamble) {
        const std::size_t data_cells = cells_of(rows_.front()).size();
        const Line* header = nullptr;
        int best = 1;
        for (const Line& row : preamble)
            if (const int rank = header_rank(row, data_cells); rank >= best) {
                header = &row;
                best = rank;
            }
        std::vector<std::string> skipped;
        for (const Line& row : preamble)
            if (&row != header)
                skipped.push_back(fmt::format("line {} ({})", row.number, excerpt(row.text)));
        if (!skipped.empty())
            notice_("skipped above the table: {}", listed(skipped));
        if (header == nullptr)
            return take_commented_header();

        const Cells& cells = cells_of(*header);
        width_ = filled_width(cells);
        first_ = margin_ = std::min(first_, leading_empties(cells));
        if (width_ > 1 && first_ == 0 && leading_empties(cells) == 1) {
            notice_("the first column has no name, so it is taken for row labels and left out");
            first_ = 1;
        }
        if (width_ - first_ == 1)
            notice_("line {} ({}) is taken as the column's name", header->number,
                    excerpt(cells[first_]));
        take_names();
    }

    /// numpy.savetxt writes the header as the last comment above the data.
    void take_commented_header() {
        std::optional<Line> comment;
        Lines lines(text_);
        for (auto line = lines.next(); line && line->number < rows_.front().number;
             line = lines.next())
            comment = line;
        if (!comment || !comment->is_comment())
            return;
        comment->text.remove_prefix(
            std::min(comment->text.find_first_not_of("#%/ "), comment->text.size()));
        if (filled_width(cells_of(*comment)) == width_ &&
            std::none_of(cells_.begin(), cells_.end(), is_number))
            take_names();
    }

    void take_names() {
        for (std::size_t column = first_; column < width_; ++column) {
            std::string& name = names_.emplace_back(cells_[column]);
            for (auto at = name.find("\"\""); at != std::string::npos;
                 at = name.find("\"\"", at + 1))
                name.erase(at, 1);
        }
    }

    /// Leaves out a named column that has a word in every row, such as an identifier or a remark.
    std::vector<std::size_t> numeric_columns() {
        std::vector<bool> words(width_, !names_.empty() && rows_.size() > 1);
        for (auto row = rows_.begin();
             row != rows_.end() && std::count(words.begin(), words.end(), true) > 0; ++row) {
            require_full(*row);
            for (std::size_t j = 0; j < width_; ++j)
                words[j] = words[j] && !cells_[j].empty() && !looks_like_data(cells_[j]);
        }
        std::vector<std::size_t> columns;
        for (std::size_t j = first_; j < width_; ++j) {
            if (!words[j]) {
                columns.push_back(j);
                continue;
            }
            notice_("column {} ({}) holds words, not numbers, and is left out", j + 1,
                    excerpt(names_[columns.size()]));
            names_.erase(names_.begin() + static_cast<std::ptrdiff_t>(columns.size()));
        }
        return columns;
    }

    /// Splits `row` into cells_, and throws unless they span the table's columns.
    void require_full(const Line& row) {
        const Cells& cells = cells_of(row);
        if (cells.size() < width_)
            fail("line {}, column {}: the row ends after {} of the table's {} cells", row.number,
                 cells.size() + 1, cells.size(), width_);
        if (filled_width(cells) > width_)
            fail("line {}, column {}: the row has {} cells, but the table has {}", row.number,
                 width_ + 1, filled_width(cells), width_);
        if (leading_empties(cells) < margin_)
            fail("line {}, column {}: this column is empty in other rows", row.number,
                 leading_empties(cells) + 1);
    }

    [[nodiscard]] double value_at(const Line& row, std::size_t column) const {
        const std::string_view cell = cells_[column];
        if (const auto value = parse_cell(cell, decimal_mark_))
            return *value;
        if (cell.empty())
            fail("line {}, column {}: the cell is empty", row.number, column + 1);
        const char* hint = "";
        if (is_number(cell))
            hint = decimal_mark_ == '.' ? " in a table of decimal points"
                                        : " in a table of decimal commas";
        else if (row.number == rows_.front().number && names_.empty())
            hint = "; if this line is a title or header, start it with #";
        fail("line {}, column {}: {} is not a number{}", row.number, column + 1, excerpt(cell),
             hint);
    }

    void notice_doubts(const Array& values, bool nameless) const {
        const std::size_t columns = values.shape()[1];
        bool counts_up = nameless && columns > 2 && rows_.size() > 1;
        for (std::size_t i = 0; counts_up && i < columns; ++i)
            counts_up = values[i] == static_cast<double>(i);
        if (counts_up)
            notice_(
                "line {} (0, 1, 2, ...) is read as data; if it names the columns, start it with #",
                rows_.front().number);
        const std::size_t gaps = rows_.back().number - rows_.front().number + 1 - rows_.size();
        if (columns == 1 && gaps > 0) // Where a blank row and an empty cell look the same.
            notice_("{} blank or comment lines between the values are skipped", gaps);
    }

    std::string_view text_;
    const Notices& notice_;
    std::vector<Line> rows_;
    std::vector<std::string> names_;
    Cells cells_; ///< Of the row split last.
    char separator_ = ',';
    char decimal_mark_ = '.';
    std::size_t margin_ = 0; ///< Empty columns on the left.
    std::size_t first_ = 0;  ///< The values are in the columns from first_ to width_ − 1.
    std::size_t width_ = 1;
};

} // namespace

Contents parse_table(std::string_view text, const Notices& notice) {
    return TableParser(text, notice).parse();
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

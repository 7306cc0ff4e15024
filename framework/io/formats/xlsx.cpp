// Excel's .xlsx: a zip archive of XML. A sheet becomes lines of cells between tabs, in which a
// table is then found. Its cells have types, so it has no comments and no decimal commas.

#include "formats.hpp"
#include "formats/xml_part.hpp"
#include "memory.hpp"
#include "text/scan.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

namespace proxkit::io {
namespace {

constexpr std::size_t most_sheet_rows = 1 << 20, most_sheet_columns = 1 << 14;

/// As one cell of one line.
std::string on_one_line(std::string words) {
    std::ranges::replace_if(
        words, [](char c) { return c == '\t' || c == '\n' || c == '\r' || c == '"'; }, ' ');
    return words;
}

/// Plain or rich text.
std::string words_in(pugi::xml_node item) {
    std::string words = item.child_value("t");
    for (const pugi::xml_node run : item.children("r"))
        words += run.child_value("t");
    return on_one_line(std::move(words));
}

/// From 0: "AB12" is in column 27.
std::size_t column_in(std::string_view reference) {
    std::size_t number = 0;
    for (const char letter : reference.substr(0, 4))
        if (letter >= 'A' && letter <= 'Z')
            number = 26 * number + static_cast<std::size_t>(letter - 'A' + 1);
    return number - 1;
}

/// Whether a number format, such as d.m.yy or [h]:mm, shows a date or a time.
bool shows_a_date(std::string_view code) {
    for (std::size_t i = 0; i < code.size(); ++i)
        if (code[i] == '"' || code[i] == '[') // Words, a colour or a condition.
            i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
        else if (code[i] == '\\' || code[i] == '_' || code[i] == '*')
            ++i;
        else if (std::string_view("dmyhsDMYHS").find(code[i]) != std::string_view::npos)
            return true;
    return false;
}

/// For each style of cells.
std::vector<bool> date_styles(const std::string& path) {
    const pugi::xml_document styles = read_xml_part(path, "xl/styles.xml");
    std::map<unsigned, bool> own;
    for (const pugi::xml_node format : styles.document_element().child("numFmts").children())
        own[format.attribute("numFmtId").as_uint()] =
            shows_a_date(format.attribute("formatCode").value());
    std::vector<bool> dates;
    for (const pugi::xml_node style : styles.document_element().child("cellXfs").children("xf")) {
        const unsigned id = style.attribute("numFmtId").as_uint();
        const bool is_built_in = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) ||
                                 (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
        dates.push_back(own.contains(id) ? own[id] : is_built_in);
    }
    return dates;
}

/// Of days since the end of 1899. It is only ever shown, in a message.
std::string date_text(double days) {
    using namespace std::chrono;
    const auto seconds = std::llround(std::clamp(days, 0.0, 1e6) * 86400);
    if (days < 1)
        return fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    const year_month_day date(sys_days(1899y / 12 / 30) + std::chrono::days(seconds / 86400));
    return fmt::format("{}-{:02}-{:02}", int{date.year()}, unsigned{date.month()},
                       unsigned{date.day()});
}

class Workbook {
public:
    struct Sheet {
        std::string name, part;
        bool is_hidden;
    };

    explicit Workbook(const std::string& path) : path_(path), dates_(date_styles(path)) {
        const pugi::xml_document book = read_xml_part(path, "xl/workbook.xml"),
                                 links = read_xml_part(path, "xl/_rels/workbook.xml.rels");
        const pugi::xml_node root = book.document_element();
        awaits_calculation_ = root.child("calcPr").attribute("fullCalcOnLoad").as_bool();
        first_day_ = root.child("workbookPr").attribute("date1904").as_bool() ? 1462 : 0;
        for (const pugi::xml_node sheet : root.child("sheets").children("sheet")) {
            const pugi::xml_attribute id = sheet.find_attribute(
                [](pugi::xml_attribute a) { return std::string_view(a.name()).ends_with(":id"); });
            const std::string target = links.document_element()
                                           .find_child_by_attribute("Id", id.value())
                                           .attribute("Target")
                                           .value();
            sheets.push_back(
                {sheet.attribute("name").value(),
                 target.starts_with('/') ? target.substr(1) : "xl/" + target,
                 std::string_view(sheet.attribute("state").as_string("visible")) != "visible"});
        }
        for_each_element(path, "xl/sharedStrings.xml", "sst", "si",
                         [&](pugi::xml_node item) { shared_.push_back(words_in(item)); });
    }

    /// With the rows' numbers as its lines', and as many cells in every row.
    [[nodiscard]] std::string text_of(const Sheet& sheet) const {
        Grid grid;
        for_each_element(path_, sheet.part, "sheetData", "row",
                         [&](pugi::xml_node row) { add_row(row, grid); });
        if (std::ranges::all_of(grid.tabs, [&](std::size_t n) { return n == grid.most_tabs; }))
            return std::move(grid.text);
        std::string padded;
        padded.reserve(grid.text.size() + grid.tabs.size() * grid.most_tabs);
        auto tabs = grid.tabs.begin();
        for (const char c : grid.text) {
            if (c == '\n' && !padded.empty() && padded.back() != '\n')
                padded.append(grid.most_tabs - *tabs++, '\t');
            padded += c;
        }
        return padded;
    }

    std::vector<Sheet> sheets;

private:
    struct Grid {
        std::string text;
        std::vector<std::size_t> tabs; ///< In each line that is not empty.
        std::size_t lines = 0, cells = 0, most_tabs = 0;
        std::string farthest; ///< The cell with that many before it.
    };

    void add_row(pugi::xml_node row, Grid& grid) const {
        const std::size_t number = row.attribute("r").as_ullong(grid.lines + 1);
        if (number <= grid.lines || number > most_sheet_rows)
            fail("this .xlsx file is damaged in row {}", number);
        std::string line;
        std::size_t next = 0, tabs = 0;
        for (const pugi::xml_node cell : row.children("c")) {
            const pugi::xml_attribute place = cell.attribute("r");
            const std::size_t column = place.empty() ? next : column_in(place.value());
            if (column < next || column >= most_sheet_columns)
                fail("this .xlsx file is damaged in row {}", number);
            next = column + 1;
            if (const std::string text = text_of_cell(cell); !text.empty()) {
                line.append(column - std::exchange(tabs, column), '\t').append(text);
                ++grid.cells;
                if (column > grid.most_tabs)
                    grid.farthest = place.value();
                grid.most_tabs = std::max(grid.most_tabs, column);
            }
        }
        if (!line.empty())
            grid.tabs.push_back(tabs);
        constexpr std::size_t harmless = 1 << 24, most_gaps_per_cell = 64;
        if (grid.tabs.size() * grid.most_tabs > harmless + most_gaps_per_cell * grid.cells)
            fail("the sheet reaches out to cell {}, but is almost empty in between; delete what "
                 "lies beside the table",
                 grid.farthest);
        if (grid.text.size() + line.size() >= grid.text.capacity())
            require_memory(grid.text.size() + line.size(), 3, "the sheet");
        grid.text.append(number - 1 - std::exchange(grid.lines, number), '\n').append(line) += '\n';
    }

    [[nodiscard]] std::string text_of_cell(pugi::xml_node cell) const {
        const std::string_view type = cell.attribute("t").as_string("n");
        const std::string value = cell.child_value("v");
        if (type == "inlineStr")
            return words_in(cell.child("is"));
        // Programs that write formulas store nothing or 0 for them, and leave the rest to Excel.
        if (!cell.child("f").empty() &&
            (value.empty() ? type != "str" : awaits_calculation_ && value == "0"))
            return std::string(uncalculated);
        if (type == "s") {
            const auto index = parse_count(value);
            if (!index || *index >= shared_.size())
                fail("this .xlsx file is damaged in cell {}", cell.attribute("r").value());
            return shared_[*index];
        }
        if (const std::size_t style = cell.attribute("s").as_uint();
            type == "n" && style < dates_.size() && dates_[style])
            if (const auto days = parse_number(value); days && std::isfinite(*days))
                return date_text(*days < 1 ? *days : *days + first_day_);
        return on_one_line(value);
    }

    std::string path_;
    std::vector<bool> dates_;
    std::vector<std::string> shared_;
    bool awaits_calculation_ = false;
    double first_day_ = 0;
};

} // namespace

Contents read_xlsx(const Source& source) {
    const Workbook book(source.path);
    // The name is SHEET, SHEET:COLUMNS, or COLUMNS. No sheet's name holds a colon.
    const std::string wanted = source.name.substr(0, source.name.find(':'));
    Source columns = source;
    for (const Workbook::Sheet& sheet : book.sheets)
        if (lower_case(sheet.name) == lower_case(wanted)) {
            columns.name.erase(0, wanted.size() + 1);
            return parse_table(book.text_of(sheet), columns, Cell::typed);
        }
    std::string text;
    std::vector<std::string> filled;
    for (const bool hidden : {false, true}) {
        for (const Workbook::Sheet& sheet : book.sheets)
            if (std::string more = sheet.is_hidden == hidden ? book.text_of(sheet) : "";
                more.find_first_not_of('\n') != std::string::npos) {
                text = std::move(more);
                filled.push_back(sheet.name);
            }
        if (!filled.empty())
            break;
    }
    if (filled.size() > 1)
        fail("the file holds several sheets ({0}); name one, as in {1}:{2} or {1}:{2}:COLUMNS",
             listed(filled), source.path, filled.front());
    return parse_table(text, columns, Cell::typed);
}

} // namespace proxkit::io

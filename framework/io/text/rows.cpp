// Finds the header and the data among the lines of a table, as people and spreadsheets save it.

#include "text/rows.hpp"

#include "memory.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace proxkit::io {
namespace {

/// Where a quoted cell that `line` leaves open closes in `rest`, the text after it.
std::optional<std::size_t> end_of_open_cell(std::string_view line, std::string_view rest) {
    constexpr std::string_view separators = ",;\t|";
    const std::size_t open = line.rfind('"');
    if (open == std::string_view::npos || std::count(line.begin(), line.end(), '"') % 2 == 0 ||
        (open > 0 && separators.find(line[open - 1]) == std::string_view::npos))
        return std::nullopt;
    std::size_t close = rest.find('"');
    while (close != std::string_view::npos && rest.substr(close).starts_with("\"\""))
        close = rest.find('"', close + 2);
    // A ditto mark opens no cell, and a later one closes none.
    if (close == std::string_view::npos || open + 1 == line.size() ||
        separators.find(line[open + 1]) != std::string_view::npos ||
        (close + 1 < rest.size() && rest[close + 1] != '\n' &&
         separators.find(rest[close + 1]) == std::string_view::npos))
        return std::nullopt;
    return close;
}

bool is_unit(std::string_view cell) {
    return cell == "-" || cell.starts_with('(') || cell.starts_with('[');
}

} // namespace

std::size_t filled_width(const Cells& cells) {
    const auto last = std::find_if(cells.rbegin(), cells.rend(), [](auto c) { return !c.empty(); });
    return static_cast<std::size_t>(cells.rend() - last);
}

std::size_t leading_empties(const Cells& cells) {
    const auto first = std::find_if(cells.begin(), cells.end(), [](auto c) { return !c.empty(); });
    return static_cast<std::size_t>(first - cells.begin());
}

Rows::Rows(std::string_view text, const std::string& picks, Cell kind, const Notices& notice)
    : notice_(notice), has_picks_(!picks.empty()) {
    split(picks, ',', cells_);
    for (const std::string_view pick : cells_)
        if (!pick.empty() && !looks_like_data(pick))
            picked_names_.push_back(lower_case(pick));
    const auto most = static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')) + 1;
    require_memory(most, sizeof(Line), "the table");
    data.reserve(most);
    if (kind == Cell::typed) {
        collect_typed(text);
    } else {
        collect(text);
        settle_separator();
    }
    find_columns();
    find_data();
    find_header();
    if (names.empty() && kind == Cell::text)
        take_commented_header(text);
}

const Cells& Rows::cells_of(const Line& row) {
    split(row.text, separator, cells_);
    return cells_;
}

void Rows::collect_typed(std::string_view text) {
    separator = '\t';
    for (Lines lines(text); const auto row = lines.next();)
        data.push_back(*row);
}

void Rows::collect(std::string_view text) {
    for (Lines lines(text); const auto line = lines.next();)
        if (line->is_comment())
            comments.push_back(line->number);
    std::size_t taken = 0;
    for (Lines lines(text); auto row = lines.next_content();) {
        const auto start = static_cast<std::size_t>(row->text.data() - text.data());
        if (start < taken)
            continue;
        taken = start + row->text.size();
        if (const auto close = end_of_open_cell(row->text, text.substr(taken))) {
            taken = std::min(text.find('\n', taken + *close), text.size());
            row->text = text.substr(start, taken - start);
        }
        if (row->text.find_first_not_of(",;\t ") != std::string_view::npos)
            data.push_back(*row);
    }
}

void Rows::settle_separator() {
    std::optional<char> known;
    // Excel's way to declare it.
    const std::string first = data.empty() ? "" : lower_case(data.front().text);
    if (const auto at = first.find("sep="); at <= 1 && first.size() > at + 4) {
        known = first[at + 4];
        data.erase(data.begin());
    }
    separator = known ? *known : find_separator(data, notice_);
    // Columns of prose can outvote the numbers, but neither split the rows evenly nor
    // show a header that holds the picked name.
    const auto top = std::span(data).first(std::min<std::size_t>(data.size(), 50));
    const auto splits_evenly = [&](char candidate) {
        std::set<std::size_t> counts;
        for (const Line& row : top) {
            split(row.text, candidate, cells_);
            counts.insert(cells_.size());
        }
        return counts.size() == 1 && !counts.contains(1);
    };
    for (const char candidate : {'\t', ';', '|', ','})
        if (!known && has_picks_ && separator == ' ' && !splits_evenly(' ') &&
            splits_evenly(candidate))
            separator = candidate;
    const char likeliest = separator;
    for (const char candidate : {likeliest, '\t', ';', ',', '|', likeliest}) {
        separator = candidate;
        if (known || std::ranges::any_of(top, [&](const Line& row) { return names_a_pick(row); }))
            break;
    }
    // A row of empty quotes is blank, but a single "" is one empty cell.
    std::erase_if(data, [&](const Line& row) {
        return row.text.starts_with("\"\"") && filled_width(cells_of(row)) == 0 &&
               cells_.size() > 1;
    });
}

/// Takes the commonest width, and leaves out a margin of empty columns.
void Rows::find_columns() {
    std::map<std::size_t, std::size_t> votes{{width, 0}};
    std::optional<std::size_t> least_margin;
    std::vector<std::size_t> numbers;
    std::size_t voters = 0;
    for (const Line& row : sample_of(data)) {
        const Cells& cells = cells_of(row);
        if (std::none_of(cells.begin(), cells.end(), is_number))
            continue;
        ++voters;
        numbers.resize(std::max(numbers.size(), cells.size()));
        for (std::size_t j = 0; j < cells.size(); ++j)
            numbers[j] += is_number(cells[j]) ? 1 : 0;
        if (const std::size_t filled = filled_width(cells); ++votes[filled] > votes[width])
            width = filled;
        least_margin = std::min(least_margin.value_or(cells.size()), leading_empties(cells));
    }
    margin = least_margin.value_or(0);
    for (const std::size_t count : numbers)
        numeric_.push_back(2 * count > voters);
}

void Rows::find_data() {
    // Among many words, a row shows itself only by having its numbers where the others do.
    const Line* heading = nullptr;
    auto first = data.begin();
    const auto is_filled = [&](const Line& row) { return filled_width(cells_of(row)) > 0; };
    for (; first != data.end(); ++first) {
        // An empty cell is a spoilt row of data, unless a heading is still to come.
        if (const auto next = std::find_if(first, data.end(), is_filled);
            next != data.end() && !is_data(*next))
            first = next;
        if (is_data(*first) ||
            ((has_picks_ || heading != nullptr) && fills_numeric_columns(*first)) ||
            (heading != nullptr && is_spoilt_record(*first, names_a_pick(*heading))))
            break;
        if (filled_width(cells_of(*first)) >= width)
            heading = &*first;
    }
    if (first == data.end())
        fail("the file holds no row of numbers");
    above.assign(data.begin(), first);
    data.erase(data.begin(), first);
}

/// False for a title or a header. A spoilt first row of data must not pass for either.
bool Rows::is_data(const Line& row) {
    const Cells& cells = cells_of(row);
    const auto numbers =
        static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_number));
    const std::size_t filled = filled_width(cells);
    if (filled == 0 || is_number(cells[leading_empties(cells)]))
        return true;
    if (filled != width)
        return numbers > 1 && 2 * numbers >= width;
    bool has_words = false;
    for (std::size_t j = 0; j < cells.size(); ++j)
        has_words = has_words || !(cells[j].empty() || looks_like_data(cells[j]) ||
                                   (parse_truth(cells[j]) && !is_numeric(j)));
    return 2 * numbers >= width - margin || !has_words;
}

bool Rows::fills_numeric_columns(const Line& row) {
    const Cells& cells = cells_of(row);
    for (std::size_t j = 0; j < numeric_.size(); ++j)
        if (numeric_[j] && (j >= cells.size() || !is_number(cells[j])))
            return false;
    return cells.size() >= width && std::ranges::count(numeric_, true) > 0;
}

/// A row with a bad number, in a table whose other columns hold words, is no second heading.
bool Rows::is_spoilt_record(const Line& row, bool follows_header) {
    std::size_t words = margin;
    while (words < width && is_numeric(words))
        ++words;
    const Cells& cells = cells_of(row);
    if (width < 2 || words >= width || cells.size() < width || cells[words].empty() ||
        std::ranges::any_of(cells, is_unit))
        return false;
    return follows_header || std::ranges::any_of(cells, looks_like_data);
}

bool Rows::names_a_pick(const Line& row) {
    return !picked_names_.empty() && std::ranges::any_of(cells_of(row), [&](auto cell) {
        return std::ranges::count(picked_names_, lower_case(cell)) > 0;
    });
}

/// How much a row above the data is like its header; 0 if it cannot be.
int Rows::header_rank(const Line& row, std::size_t data_cells) {
    Cells cells = cells_of(row);
    const std::size_t filled = filled_width(cells);
    if (filled < width || (filled > data_cells && !has_picks_))
        return 0;
    if (names_a_pick(row))
        return 4;
    cells.resize(filled);
    if (std::any_of(cells.begin(), cells.end(), is_unit))
        return 1;
    const auto first = cells.begin() + static_cast<std::ptrdiff_t>(std::min(margin, filled));
    return std::count(first, cells.end(), "") > 0 ? 2 : 3;
}

void Rows::find_header() {
    const std::size_t data_cells = cells_of(data.front()).size();
    const Line* header = nullptr;
    int best = 1;
    for (const Line& row : above)
        if (const int rank = header_rank(row, data_cells); rank >= best) {
            header = &row;
            best = rank;
        }
    std::vector<std::string> skipped;
    for (const Line& row : above)
        if (&row != header)
            skipped.push_back(fmt::format("line {} ({})", row.number, excerpt(row.text)));
    if (!skipped.empty())
        notice_("skipped above the table: {}", listed(skipped));
    if (header == nullptr)
        return;

    const Cells& cells = cells_of(*header);
    width = filled_width(cells);
    margin = std::min(margin, leading_empties(cells));
    if (width - leading_empties(cells) == 1 && picked_names_.empty())
        notice_("line {} ({}) is taken as the column's name", header->number,
                excerpt(cells[width - 1]));
    take_names();
}

/// numpy.savetxt writes the header as the last comment above the data.
void Rows::take_commented_header(std::string_view text) {
    std::optional<Line> comment;
    Lines lines(text);
    for (auto line = lines.next(); line && line->number < data.front().number; line = lines.next())
        comment = line;
    if (!comment || !comment->is_comment())
        return;
    comment->text.remove_prefix(
        std::min(comment->text.find_first_not_of("#%/ "), comment->text.size()));
    if (filled_width(cells_of(*comment)) == width &&
        std::none_of(cells_.begin(), cells_.end(), is_number))
        take_names();
}

void Rows::take_names() {
    for (std::size_t column = 0; column < width; ++column) {
        std::string& name = names.emplace_back(cells_[column]);
        for (auto at = name.find("\"\""); at != std::string::npos; at = name.find("\"\"", at + 1))
            name.erase(at, 1);
    }
}

} // namespace proxkit::io

#include "table.hpp"

#include "escape.hpp"

#include <fmt/format.h>

#include <cmath>

namespace proxkit::studies {
namespace {

bool starts_block(const Table& table, std::size_t row) {
    return table.block > 1 && row > 0 && row % table.block == 0;
}

std::string html_cells(const Table& table, const std::vector<std::string>& cells,
                       std::string_view tag) {
    std::string out;
    for (std::size_t i = 0; i < cells.size(); ++i)
        out += fmt::format("<{0}{1}>{2}</{0}>", tag, i < table.text_columns ? " class='text'" : "",
                           xml_text(cells[i]));
    return out;
}

std::string latex_row(const std::vector<std::string>& cells) {
    std::string out;
    for (std::size_t i = 0; i < cells.size(); ++i)
        out += (i > 0 ? " & " : "") + latex_text(cells[i]);
    return out + " \\\\\n";
}

std::string latex_head(const Table& table) {
    std::string labels, rules;
    std::size_t column = 0;
    for (const auto& [label, columns] : table.groups) {
        labels += fmt::format("{}\\multicolumn{{{}}}{{c}}{{{}}}", column > 0 ? " & " : "", columns,
                              latex_text(label));
        if (!label.empty())
            rules += fmt::format("\\cmidrule(lr){{{}-{}}}", column + 1, column + columns);
        column += columns;
    }
    return "\\toprule\n" + (labels.empty() ? "" : labels + " \\\\\n" + rules + "\n") +
           latex_row(table.columns) + "\\midrule\n";
}

/// Its head does not repeat, as that would need a second run of LaTeX to line up.
std::string longtable(const Table& table) {
    constexpr std::size_t half_page = 30; // In rows.
    std::string out = table.rows.size() > half_page ? "\\clearpage\n" : "";
    out += fmt::format("\\begin{{longtable}}{{{0}{1}}}\n\\caption{{{2}}} \\\\\n{3}",
                       std::string(table.text_columns, 'l'),
                       std::string(table.columns.size() - table.text_columns, 'r'),
                       latex_text(table.caption), latex_head(table));
    for (std::size_t i = 0; i < table.rows.size(); ++i)
        out += (starts_block(table, i) ? "\\midrule\n" : "") + latex_row(table.rows[i]);
    return out + "\\bottomrule\n\\end{longtable}\n\n";
}

} // namespace

std::string to_html(const Table& table) {
    std::string out = "<div class='table'><p>" + xml_text(table.caption) + "</p><table><thead>";
    if (!table.groups.empty()) {
        out += "<tr>";
        for (const auto& [label, columns] : table.groups)
            out += fmt::format("<th colspan='{}'{}>{}</th>", columns,
                               label.empty() ? "" : " class='group'", xml_text(label));
        out += "</tr>";
    }
    out += "<tr>" + html_cells(table, table.columns, "th") + "</tr></thead><tbody>\n";
    for (std::size_t i = 0; i < table.rows.size(); ++i)
        out += fmt::format("{}<tr>{}</tr>\n", starts_block(table, i) ? "</tbody><tbody>" : "",
                           html_cells(table, table.rows[i], "td"));
    return out + "</tbody></table></div>\n";
}

std::string to_latex(const std::vector<Table>& tables) {
    std::string out = R"(\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[paperwidth=280mm,paperheight=297mm,margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\setlength{\LTcapwidth}{\textwidth}
\setlength{\tabcolsep}{4pt}
\begin{document}
\footnotesize

)";
    for (const Table& table : tables)
        out += longtable(table);
    return out + "\\end{document}\n";
}

std::string fixed(double number, int digits) {
    return std::isnan(number) ? "–" : fmt::format("{:.{}f}", number, digits);
}

std::string scientific(double number, int digits) {
    if (number == 0)
        return "0";
    return std::isnan(number) ? "–" : fmt::format("{:.{}e}", number, digits);
}

std::string percent(double share) {
    return fmt::format("{:g}%", 100 * share);
}

} // namespace proxkit::studies

#include "coefficients.hpp"

#include "parsing/text.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace proxkit::cli {

Option CoefficientTable::option() {
    return {"names", "", "Writes each coefficient beside its column's name, to a .csv or .tsv."};
}

CoefficientTable::CoefficientTable(const Given& given, std::vector<std::string> names)
    : names_(std::move(names)) {
    const std::string& output = given.text("output");
    const std::string kind = upper_case(std::filesystem::path(output).extension());
    if (kind != ".CSV" && kind != ".TSV" && kind != ".TXT")
        throw Error("--output is " + output + ", and with --names must end in .csv, .tsv or .txt");
    if (names_.empty())
        throw Error("--names needs a table with a header, and " + given.operands.front() +
                    " names no columns");
    separator_ = kind == ".CSV" ? ',' : '\t';
    for (std::string& name : names_)
        if (name.find_first_of(",;\t\n\"#%") != std::string::npos)
            name = '"' + replaced(name, "\"", "\"\"") + '"';
    names_.emplace_back("(intercept)");
}

std::string CoefficientTable::text(const Result& result) const {
    const std::span<const Result> runs =
        result.path.empty() ? std::span(&result, 1) : std::span(result.path);
    std::string table = "name";
    for (const Result& run : runs)
        table += separator_ + (result.path.empty()
                                   ? "coefficient"
                                   : "lambda=" + run.estimates.begin()->second.describe());
    for (std::size_t j = 0; j < std::min(runs[0].x.size(), names_.size()); ++j) {
        table += '\n' + names_[j];
        for (const Result& run : runs)
            table += fmt::format("{}{}", separator_, run.x[j]);
    }
    return table + '\n';
}

} // namespace proxkit::cli

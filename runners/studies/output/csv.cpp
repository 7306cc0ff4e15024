#include "csv.hpp"

#include "escape.hpp"

#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <cmath>

namespace proxkit::studies {
namespace {

std::string cell_text(const Csv::Cell& cell) {
    if (const auto* number = std::get_if<double>(&cell))
        return std::isnan(*number) ? "" : fmt::format("{}", *number);
    if (const auto* count = std::get_if<std::size_t>(&cell))
        return std::to_string(*count);
    return csv_text(std::get<std::string>(cell));
}

} // namespace

Csv::Csv(std::string path, const std::vector<Cell>& columns)
    : path_(std::move(path)), file_(path_) {
    add(columns);
}

void Csv::add(const std::vector<Cell>& row) {
    for (std::size_t i = 0; i < row.size(); ++i)
        file_ << (i > 0 ? "," : "") << cell_text(row[i]);
    file_ << '\n' << std::flush;
    if (!file_)
        throw Error(path_ + ": cannot write: " + std::generic_category().message(errno));
}

} // namespace proxkit::studies

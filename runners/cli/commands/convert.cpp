#include "command.hpp"
#include "options/picture_options.hpp"
#include "parsing/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace proxkit::cli {
namespace {

std::string element_text(const Array& array, std::size_t i) {
    return array.shape().is_complex()
               ? fmt::format("{:.6g}{:+.6g}i", array[2 * i], array[2 * i + 1])
               : fmt::format("{:.7g}", array[i]);
}

/// "values from 0 to 1, mean 0.4"
std::string range_text(const Array& array) {
    const bool is_complex = array.shape().is_complex();
    double low = std::numeric_limits<double>::infinity(), high = -low, sum = 0;
    std::size_t finite = 0;
    for (std::size_t i = 0; i < array.shape().elements(); ++i) {
        const double value = is_complex ? std::hypot(array[2 * i], array[2 * i + 1]) : array[i];
        if (!std::isfinite(value))
            continue;
        low = std::min(low, value);
        high = std::max(high, value);
        sum += value;
        ++finite;
    }
    if (finite == 0)
        return "no finite value";
    const std::size_t others = array.shape().elements() - finite;
    return fmt::format("{} from {:.9g} to {:.9g}, mean {:.9g}{}",
                       is_complex ? "magnitudes" : "values", low, high,
                       sum / static_cast<double>(finite),
                       others > 0 ? fmt::format(", and {} not finite", others) : "");
}

/// The top left corner, with the last axis running across.
void print_corner(const io::Table& table) {
    constexpr std::size_t most_rows = 5, most_columns = 6, most_names = 30;
    const Shape& shape = table.values.shape();
    if (!table.names.empty())
        fmt::print(
            "columns: {}{}\n",
            fmt::join(std::span(table.names).first(std::min(table.names.size(), most_names)), ", "),
            table.names.size() > most_names ? ", ..." : "");
    if (table.values.empty())
        return;
    const std::size_t width = shape.rank() == 0 ? 1 : shape.extents().back();
    const std::size_t height = shape.elements() / width;
    for (std::size_t row = 0; row < std::min(height, most_rows); ++row) {
        for (std::size_t column = 0; column < std::min(width, most_columns); ++column)
            fmt::print(" {:>13}", element_text(table.values, row * width + column));
        fmt::print("{}\n", width > most_columns ? " ..." : "");
    }
    if (height > most_rows)
        fmt::print(" {:>13}\n", "...");
}

int convert_command(Invocation& invocation) {
    const Given given(
        {"convert IN [OUT] [OPTIONS]",
         "Shows what proxkit reads from a file, and writes that in the format of OUT's extension:\n"
         ".npy, .npz, .h5, .mat, .csv, .tsv, .cfl, .png or .tif. FILE:NAME picks a variable or "
         "columns.",
         1,
         2,
         {{"Input", {unwritten_option()}}, {"Pictures", picture_options()}},
         {"proxkit convert readings.csv", "proxkit convert scan.mat:kspace k.npy"}},
        invocation.words);
    const std::string& input = given.operands.front();
    const std::string& output = given.operands.back();
    const bool writes = given.operands.size() == 2;
    detail::Presentation how = read_presentation(given);
    if (writes)
        io::check_writable(output, {input});

    const detail::Loaded loaded =
        detail::load(input, {.own_units = how.own_units,
                             .notify = warn,
                             .takes_unwritten = given.has("accept-unwritten")});
    const io::Table table{loaded.names, loaded.array()};
    how.like = loaded.metadata;
    how.own_type = true;
    if (writes)
        detail::save(output, table.values, how);
    fmt::print("{}: {}, {}, {}\n", input, table.values.shape().text(),
               table.values.precision() == Precision::f32 ? "f32" : "f64",
               range_text(table.values));
    if (const detail::Metadata& known = loaded.metadata; !known.axes.empty())
        fmt::print("axes: {}{}\n", known.axes,
                   known.spacing.empty()
                       ? ""
                       : fmt::format(", voxels of {:.6g} {}", fmt::join(known.spacing, " x "),
                                     known.unit));
    print_corner(table);
    return 0;
}

PROXKIT_COMMAND(90, "convert", "Show what a file holds, and write it in another format.",
                convert_command);

} // namespace
} // namespace proxkit::cli

#include "import_options.hpp"

#include "single_pixel/orders.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::cli {
namespace {

using imaging::Conventions;

Shape read_image_shape(const std::string& text) {
    const std::size_t cross = std::min(text.find_first_of("xX,"), text.size());
    const auto side = [&](std::string_view digits) {
        const double length = to_number(digits).value_or(0);
        if (!(length >= 1 && length <= 0x1p31) || length != std::floor(length))
            throw Error(fmt::format("--shape is '{}', and must be HEIGHTxWIDTH, such as 64x64, of "
                                    "at most 2³¹ pixels",
                                    text));
        return static_cast<std::size_t>(length);
    };
    const std::size_t height = side(text.substr(0, cross));
    return {height, side(text.substr(std::min(cross + 1, text.size())))};
}

Conventions::Patterns read_patterns(const Given& given) {
    using enum Conventions::Patterns;
    if (given.has("negative"))
        return column_pairs;
    if (!given.has("pairs"))
        return given.has("binary") ? binary : signs;
    if (given.has("binary"))
        throw Error("--binary is for patterns that have no negative partner; leave out --binary or "
                    "--pairs");
    return given.choice("pairs", {"interleaved", "columns"}) == 0 ? interleaved_pairs
                                                                  : column_pairs;
}

std::size_t order_index(const Given& given) {
    std::vector<std::string> choices = imaging::order_names();
    choices.insert(choices.end(), {"auto", "haar"});
    return given.choice("order", choices);
}

bool is_haar(const Given& given) {
    return order_index(given) > imaging::order_names().size();
}

/// An option that would do nothing must not pass for one that did.
void refuse_mixtures(const Given& given) {
    using Names = std::vector<const char*>;
    const auto refuse = [&](const char* option, const Names& others) {
        for (const char* other : others)
            if (given.has(option) && given.has(other))
                throw Error(
                    fmt::format("--{} does not go with --{}; leave one out", other, option));
    };
    for (const char* option : {"patterns", "frequencies"})
        refuse(option, {"order", "rows", "perm", "full-table", "first-reading", "mean"});
    refuse("patterns", {"frequencies", "index-base"});
    refuse("frequencies", {"pairs", "negative", "binary", "dark", "layout"});
    refuse("negative", {"pairs", "binary"});
    for (const char* option : {"perm", "binary", "first-reading", "mean"})
        if (given.has(option) && is_haar(given))
            throw Error(fmt::format("--{} does not go with --order haar; leave it out", option));
    for (const char* option : {"levels", "positive-half"})
        if (given.has(option) && !is_haar(given))
            throw Error(fmt::format("--{} needs --order haar", option));
    if (given.has("phases") && !given.has("frequencies"))
        throw Error("--phases needs --frequencies");
    if (given.has("patterns") && given.has("normalisation") &&
        given.choice("normalisation", {"orthonormal", "none"}) == 0)
        throw Error("--patterns are taken as they are; leave out --normalisation");
}

} // namespace

Usage import_usage() {
    return {
        "import READINGS --shape HxW -o M.npz [OPTIONS]",
        "Turns a single-pixel camera's readings into a measurement file for 'solve tv-cs'.\n"
        "READINGS is a list, or a table with a column for each colour or wavelength.",
        1,
        1,
        {{"Options",
          {{"output,o", "FILE", "The measurement file: .npz or .mat."},
           {"shape", "HxW", "The image's height and width."},
           {"no-mend", "", "Leave the readings as they are, if pairs show that the lamp drifted."},
           {"json", "", "Print the outcome as one JSON object."}}},
         {"Walsh-Hadamard patterns",
          {{"order", "NAME",
            "natural, the default, sequency, sequency-2d, paley, cake-cutting, cake-cutting-walsh, "
            "russian-doll, zigzag or diagonal. "
            "auto takes the one that makes a picture. haar is for a table of wavelets instead."},
           {"rows", "FILE",
            "The pattern of each reading, or a column of those for each channel; by default the "
            "first ones."},
           {"perm", "FILE", "The pixels in the order in which a pattern runs over them."},
           {"index-base", "0|1", "What --rows and --perm count from; by default 0."},
           {"layout", "row|column",
            "Whether pixels and 2-D patterns are numbered along rows, the default, or down "
            "columns as in MATLAB."}}},
         {"Other patterns",
          {{"patterns", "FILE",
            "Patterns of any kind: a stack or a folder of images, or a matrix with a row for "
            "each."},
           {"frequencies", "FILE",
            "Fourier patterns: two columns of cycles, down and across. A reading is then a real "
            "and an imaginary part."},
           {"phases", "N", "Each Fourier pattern was read at N equal shifts of phase instead."},
           {"levels", "N", "Of --order haar. By default, as the readings suggest."},
           {"positive-half", "first|second",
            "Of each of those wavelets, along each axis. Likewise."}}},
         {"The readings",
          {{"pairs", "HOW",
            "Each pattern has a positive and a negative reading: interleaved, or in two columns."},
           {"negative", "FILE",
            "The negative readings of pairs, if READINGS has only the positive ones."},
           {"dark", "ARRAY",
            "The reading with no light, or one for each channel; it is subtracted."},
           {"binary", "", "Each pattern was shown once, as 0 and 1."},
           {"normalisation", "NAME", "orthonormal, the default, or none for plain sums of pixels."},
           {"full-table", "", "There is an entry for every pattern, and 0 means not measured."},
           {"transpose", "", "The file has a column for each reading."},
           {"first-reading", "HOW",
            "The constant pattern's reading, which gives the mean: keep, the default, drop, or "
            "missing if the file starts with the next one."},
           {"mean", "ARRAY",
            "The mean pixel value, or one for each channel, in place of that reading."}}},
         {"A time trace",
          {{"bin", "N", "Each reading is the mean of N samples."},
           {"settle", "N", "Leaves out the first N samples of each reading."},
           {"skip", "N", "Leaves out N samples before the first reading."}}}},
        {"proxkit import counts.csv --shape 32x32 --pairs interleaved --normalisation none -o "
         "m.npz",
         "proxkit import table.txt --shape 64x64 --order sequency-2d --full-table -o m.npz",
         "proxkit import log.csv:signal --patterns masks/ --dark 0.02 -o m.npz"}};
}

bool finds_order(const Given& given) {
    return order_index(given) == imaging::order_names().size();
}

Conventions read_conventions(const Given& given, ValueReader& reader) {
    refuse_mixtures(given);
    const auto array = [&](const std::string& name, bool positional = false) {
        Array values = given.has(name) ? reader.array(given.text(name), positional) : Array();
        if (given.has(name) && values.empty())
            throw Error(fmt::format("--{} {} holds no number", name, given.text(name)));
        return values;
    };
    return {.shape = given.has("patterns") && !given.has("shape")
                         ? Shape()
                         : read_image_shape(given.text("shape")),
            .order = static_cast<Conventions::Order>(
                finds_order(given) || is_haar(given) ? 0 : order_index(given)),
            .rows = array("rows", true),
            .perm = array("perm"),
            .index_base = given.choice("index-base", {"0", "1"}),
            .column_major = given.choice("layout", {"row", "column"}) == 1,
            .full_table = given.has("full-table"),
            .transposed = given.has("transpose"),
            .patterns = read_patterns(given),
            .orthonormal = given.choice("normalisation", {"orthonormal", "none"}) == 0,
            .first = static_cast<Conventions::First>(
                given.choice("first-reading", {"keep", "drop", "missing"})),
            .mean = array("mean"),
            .dark = array("dark"),
            .bin = given.integer("bin").value_or(1),
            .settle = given.integer("settle").value_or(0),
            .skip = given.integer("skip").value_or(0),
            .masks = array("patterns"),
            .frequencies = array("frequencies"),
            .phases = given.integer("phases").value_or(0),
            .mends = !given.has("no-mend"),
            .haar = !is_haar(given)
                        ? Conventions::Haar::none
                        : static_cast<Conventions::Haar>(
                              1 + given.choice("positive-half", {"auto", "first", "second"})),
            .levels = given.integer("levels").value_or(0)};
}

} // namespace proxkit::cli

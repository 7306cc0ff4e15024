// Chooses a reader: by the file's first bytes, and only then by its extension.

#include "file.hpp"
#include "modules.hpp"
#include "slab.hpp"
#include "text/columns.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

using namespace std::string_view_literals;

struct Reader {
    std::string_view name;
    std::vector<std::string_view> extensions;
    std::vector<std::string_view> signatures;
    Contents (*read)(const Source&);
};

/// For a format that holds nothing but values.
template <auto read>
Contents bare(const Source& source) {
    return {{read(source)}};
}

Contents read_tiff(const Source& source) {
    return tiff_module().read(source);
}

Matrix read_mat(const Source& source) {
    return hdf5_module().read_mat(source);
}

Contents read_hdf5(const Source& source) {
    return hdf5_module().read(source);
}

Contents read_zip(const Source& source) {
    return is_xlsx(source.path) ? read_xlsx(source) : bare<read_npz>(source);
}

std::vector<Reader> binary_readers() {
    return {
        {"PNG", {".png"}, {"\x89PNG"}, read_png},
        {"TIFF", {".tif", ".tiff"}, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}, read_tiff},
        {"JPEG", {".jpg", ".jpeg"}, {"\xFF\xD8\xFF"}, read_jpeg},
        {".npy", {".npy"}, {"\x93NUMPY"}, bare<read_npy>},
        {".npz", {".npz"}, {"PK\3\4", "PK\5\6"}, read_zip},
        {"MATLAB", {}, {"MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"}, bare<read_mat>},
        {"HDF5", {}, {"\x89HDF"}, read_hdf5},
    };
}

bool has_extension(const Source& source, const std::vector<std::string_view>& extensions) {
    return std::count(extensions.begin(), extensions.end(), extension_of(source.path)) > 0;
}

/// Nothing if the file is text.
std::optional<Contents> read_binary(const Source& source) {
    const std::string start = signature_of(source.path);
    if (has_extension(source, {".cfl", ".hdr"})) // Bare numbers, which can look like anything.
        return read_cfl(source);
    const std::vector<Reader> readers = binary_readers();
    for (const Reader& reader : readers)
        for (const std::string_view signature : reader.signatures)
            if (start.starts_with(signature))
                return reader.read(source);
    if (has_extension(source, {".pbm", ".pgm", ".ppm", ".pnm"}) ||
        (is_pnm(start) && !has_extension(source, {".csv", ".tsv", ".txt", ".dat"})))
        return read_pnm(source);
    for (const Reader& reader : readers)
        if (has_extension(source, reader.extensions))
            fail("this is no {} file, despite its name", reader.name);
    if (has_extension(source,
                      {".h5", ".hdf5", ".nxs"})) // A user's block may precede the signature.
        return read_hdf5(source);
    // Version 4 has no signature, and `save -ascii` writes text under the same extension.
    if (has_extension(source, {".mat"}) && start.find('\0') != std::string::npos)
        return bare<read_mat>(source);
    if (start.starts_with("\x1F\x8B") || start.starts_with("BZh9") ||
        start.starts_with("\xFD"
                          "7zXZ"))
        fail("the file is compressed; unpack it first");
    if (start.starts_with("\xD0\xCF\x11\xE0"))
        fail("this is an old or an encrypted Office file; save the sheet as .xlsx or CSV");
    if (start.starts_with("# Created by Octave"))
        fail("this is Octave's own text format; use save -v7");
    return std::nullopt;
}

Contents read_libsvm(std::string_view text, const Source& source) {
    Contents contents = parse_libsvm(text, source.notice);
    if (!source.name.empty() && source.name != "labels")
        fail("a LIBSVM file has no '{}'; its name alone gives the features, and {}:labels the "
             "labels",
             source.name, source.path);
    return source.name.empty() ? contents : Contents{{contents.labels}};
}

Contents parse_text(const Source& source) {
    const std::string text = decoded_text(source);
    if (is_matrix_market(text)) {
        source.refuse_name();
        return {{parse_matrix_market(text)}};
    }
    if (has_extension(source, {".mtx"}))
        fail("a Matrix Market file starts with a line such as "
             "'%%MatrixMarket matrix coordinate real general'");
    if (has_extension(source, {".json"}) || is_json(text))
        return parse_json(text, source);
    return is_libsvm(text) ? read_libsvm(text, source) : parse_table(text, source);
}

/// The columns of `table` for which `keep` holds, of which there are `count`.
template <class Keep>
Array columns_where(const Array& table, std::size_t count, const Keep& keep) {
    const std::size_t width = table.shape()[1];
    ArrayBuilder result({table.shape()[0], count}, table.precision());
    for (std::size_t i = 0, kept = 0; i < table.size(); ++i)
        if (keep(i % width))
            result.set(kept++, table[i]);
    return result.finish();
}

/// Its place among the columns that were read.
std::size_t response_column(const Contents& table, std::size_t width, const std::string& response) {
    if (!table.is_table)
        return find_column(response, {}, width);
    const std::size_t column = find_column(response, table.header, table.width);
    const auto found = std::ranges::find(table.columns, column);
    if (found == table.columns.end())
        fail("the response, column {}, is not among the columns of numbers that were read: {}",
             column + 1, picks_for(table.columns));
    return static_cast<std::size_t>(found - table.columns.begin());
}

Dataset split_off_response(Contents contents, const std::string& response) {
    if (!contents.labels.empty()) {
        if (!response.empty() && response != "labels")
            fail("a LIBSVM file's response is its labels; it has no column '{}'", response);
        return {std::move(contents.values), contents.labels, {}};
    }
    const Array table = dense(contents.values);
    if (table.shape().rank() != 2 || table.shape().is_complex() || table.shape()[1] < 2)
        fail("the data has shape {}; a real table of features and a response column is needed",
             table.shape().text());
    const std::size_t column = response_column(contents, table.shape()[1], response);
    if (!contents.names.empty())
        contents.names.erase(contents.names.begin() + static_cast<std::ptrdiff_t>(column));
    return {columns_where(table, table.shape()[1] - 1, [&](std::size_t j) { return j != column; }),
            columns_where(table, 1, [&](std::size_t j) { return j == column; })
                .reshaped({table.shape()[0]}),
            std::move(contents.names)};
}

Array as_levels(const Array& image, double white) {
    ArrayBuilder levels(image.shape(), Precision::f64);
    for (std::size_t i = 0; i < image.size(); ++i)
        levels.set(i, std::round(image[i] * white));
    return levels.finish();
}

Contents read_as_asked(const Source& source) {
    Contents contents = is_folder(source.path) ? read_folder(source) : read_contents(source);
    if (const auto* all = std::get_if<Array>(&contents.values); all != nullptr && !contents.whole)
        if (const auto axis = axis_of(source.options.slab, all->shape())) {
            contents.whole = all->shape();
            contents.values = cut_to(source.options.slab.value(), *all, *axis);
        }
    if (const auto& integers = contents.metadata.integers; integers && source.options.own_units)
        contents.values = as_levels(dense(contents.values), integers->white);
    std::vector<std::string> skipped;
    for (const detail::Omission& omission : contents.omissions)
        if (omission.likely && (omission.row > 0) && !source.options.positional)
            skipped.push_back(omission.what);
    if (!skipped.empty())
        source.notice("{}; what follows moves up", listed(skipped));
    return contents;
}

} // namespace

Contents read_contents(const Source& source) {
    auto contents = read_binary(source);
    return contents ? std::move(*contents) : parse_text(source);
}

Table read_table(const std::string& source, const Notify& notify) {
    const Source parsed(source, {.notify = notify});
    return naming(parsed.path, [&] {
        const Contents contents = read_as_asked(parsed);
        return Table{contents.names, contents.array()};
    });
}

Array read_array(const std::string& source, const Notify& notify) {
    return read_table(source, notify).values;
}

std::variant<Array, SparseMatrix> read_matrix(const std::string& source, const Notify& notify) {
    return detail::load(source, {.notify = notify}).values;
}

Dataset read_dataset(const std::string& source, const std::string& response, const Notify& notify) {
    return detail::load_dataset(source, response, {.notify = notify});
}

} // namespace proxkit::io

namespace proxkit::detail {

Array Loaded::array() const {
    const Array all = io::dense(values);
    const bool is_list = is_table && (all.shape()[0] == 1 || all.shape()[1] == 1);
    return is_list ? all.reshaped({all.size()}) : all;
}

Loaded load(const std::string& source, const ReadOptions& options) {
    const io::Source parsed(source, options);
    return io::naming(parsed.path, [&] { return Loaded(io::read_as_asked(parsed)); });
}

io::Dataset load_dataset(const std::string& source, const std::string& response,
                         const ReadOptions& options) {
    const io::Source parsed(source, options);
    return io::naming(parsed.path,
                      [&] { return io::split_off_response(io::read_as_asked(parsed), response); });
}

} // namespace proxkit::detail

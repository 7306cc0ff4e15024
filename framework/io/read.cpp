// Chooses a reader: by the file's first bytes, and only then by its extension.

#include "file.hpp"
#include "formats.hpp"
#include "text/scan.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

using namespace std::string_view_literals;

struct Reader {
    std::string_view name;
    std::vector<std::string_view> extensions;
    std::vector<std::string_view> signatures;
    Matrix (*read)(const Source&);
};

std::vector<Reader> binary_readers() {
    return {
        {"PNG", {".png"}, {"\x89PNG"}, read_png},
        {"TIFF", {".tif", ".tiff"}, {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}, read_tiff},
        {"JPEG", {".jpg", ".jpeg"}, {"\xFF\xD8\xFF"}, read_jpeg},
        {".npy", {".npy"}, {"\x93NUMPY"}, read_npy},
        {".npz", {".npz"}, {"PK\3\4", "PK\5\6"}, read_npz},
        {"MATLAB", {}, {"MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"}, read_mat},
    };
}

bool has_extension(const Source& source, const std::vector<std::string_view>& extensions) {
    return std::count(extensions.begin(), extensions.end(), extension_of(source.path)) > 0;
}

/// Nothing if the file is text.
std::optional<Matrix> read_binary(const Source& source) {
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
    // Version 4 has no signature, and `save -ascii` writes text under the same extension.
    if (has_extension(source, {".mat"}) && start.find('\0') != std::string::npos)
        return read_mat(source);
    if (start.starts_with("\x1F\x8B") || start.starts_with("BZh9") ||
        start.starts_with("\xFD"
                          "7zXZ"))
        fail("the file is compressed; unpack it first");
    if (start.starts_with("# Created by Octave"))
        fail("this is Octave's own text format; use save -v7");
    return std::nullopt;
}

Contents parse_text(const Source& source) {
    const std::string text = decoded_text(source);
    if (is_matrix_market(text))
        return {parse_matrix_market(text)};
    if (has_extension(source, {".mtx"}))
        fail("a Matrix Market file starts with a line such as "
             "'%%MatrixMarket matrix coordinate real general'");
    return is_libsvm(text) ? parse_libsvm(text, source.notice) : parse_table(text, source.notice);
}

/// By its exact name, its name in another case, or its number from 1.
std::size_t find_column(const Contents& table, const std::string& wanted) {
    const std::vector<std::string>& names = table.names;
    for (const bool exact : {true, false}) {
        const auto matches = [&](const std::string& name) {
            return exact ? name == wanted : lower_case(name) == lower_case(trimmed(wanted));
        };
        const auto found = std::find_if(names.begin(), names.end(), matches);
        if (found != names.end() && std::any_of(found + 1, names.end(), matches))
            fail("several columns are named '{}'; give the number of one", wanted);
        if (found != names.end())
            return static_cast<std::size_t>(found - names.begin());
    }
    const std::size_t columns = std::get<Array>(table.values).shape()[1];
    if (const auto number = parse_count(wanted); number && *number >= 1 && *number <= columns)
        return *number - 1;
    fail("{}; give a number from 1 to {}{}",
         wanted.empty() ? "the response column is not named"
                        : "there is no column '" + wanted + "'",
         columns, names.empty() ? ", as the table has no header" : ", or one of " + listed(names));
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

Array column_of(const Array& table, std::size_t column) {
    return columns_where(table, 1, [&](std::size_t j) { return j == column; });
}

Contents read_contents(const Source& source) {
    if (auto matrix = read_binary(source))
        return {std::move(*matrix)};
    Contents contents = parse_text(source);
    if (source.name.empty())
        return contents;
    if (!contents.labels.empty() && source.name == "labels")
        return {contents.labels};
    if (!contents.labels.empty())
        fail("a LIBSVM file has no '{}'; its name alone gives the features, and {}:labels the "
             "labels",
             source.name, source.path);
    if (!contents.is_text_table)
        source.refuse_name();
    const std::size_t column = find_column(contents, source.name);
    contents.values = column_of(std::get<Array>(contents.values), column);
    if (!contents.names.empty())
        contents.names = {contents.names[column]};
    return contents;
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
    contents.values = table;
    const std::size_t column = find_column(contents, response);
    if (!contents.names.empty())
        contents.names.erase(contents.names.begin() + static_cast<std::ptrdiff_t>(column));
    return {columns_where(table, table.shape()[1] - 1, [&](std::size_t j) { return j != column; }),
            column_of(table, column).reshaped({table.shape()[0]}), std::move(contents.names)};
}

} // namespace

Table read_table(const std::string& source, const Notify& notify) {
    const Source parsed(source, notify);
    return naming(parsed.path, [&] {
        Contents contents = read_contents(parsed);
        Array values = dense(contents.values);
        if (contents.is_text_table && (values.shape()[0] == 1 || values.shape()[1] == 1))
            values = values.reshaped({values.size()});
        return Table{std::move(contents.names), values};
    });
}

Array read_array(const std::string& source, const Notify& notify) {
    return read_table(source, notify).values;
}

std::variant<Array, SparseMatrix> read_matrix(const std::string& source, const Notify& notify) {
    const Source parsed(source, notify);
    return naming(parsed.path, [&] { return read_contents(parsed).values; });
}

Dataset read_dataset(const std::string& source, const std::string& response, const Notify& notify) {
    const Source parsed(source, notify);
    return naming(parsed.path, [&] { return split_off_response(read_contents(parsed), response); });
}

} // namespace proxkit::io

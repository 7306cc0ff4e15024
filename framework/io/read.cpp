// Chooses a reader: by the file's first bytes, and only then by its extension.

#include "file.hpp"
#include "formats.hpp"

#include <algorithm>
#include <array>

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
        {".npy", {".npy"}, {"\x93NUMPY"}, read_npy},
        {".npz", {".npz"}, {"PK\3\4", "PK\5\6"}, read_npz},
        {"MATLAB", {}, {"MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"}, read_mat},
    };
}

Matrix read_any(const Source& source) {
    const std::string extension = extension_of(source.path);
    const std::string start = signature_of(source.path);
    const std::vector<Reader> readers = binary_readers();
    for (const Reader& reader : readers)
        for (const std::string_view signature : reader.signatures)
            if (start.starts_with(signature))
                return reader.read(source);
    for (const Reader& reader : readers)
        if (std::count(reader.extensions.begin(), reader.extensions.end(), extension) > 0)
            fail("this is no {} file, despite its name", reader.name);
    // Version 4 has no signature, and `save -ascii` writes text under the same extension.
    if (extension == ".mat" && start.find('\0') != std::string::npos)
        return read_mat(source);
    fail("this is no format that proxkit reads");
}

} // namespace

std::variant<Array, SparseMatrix> read_matrix(const std::string& source, const Notify& notify) {
    const Source parsed(source, notify);
    return naming(parsed.path, [&] { return read_any(parsed); });
}

Array read_array(const std::string& source, const Notify& notify) {
    const Source parsed(source, notify);
    return naming(parsed.path, [&] { return dense(read_any(parsed)); });
}

} // namespace proxkit::io

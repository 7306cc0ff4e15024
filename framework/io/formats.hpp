#pragma once

#include "binary.hpp"
#include "source.hpp"

namespace proxkit::io {

/// All that a file gives.
struct Contents : detail::Loaded {
    Array labels{}; ///< LIBSVM's.
    // A table as it stands in the file, which may have more columns than were read.
    std::size_t width = 0;
    std::vector<std::string> header{};
    std::vector<std::size_t> columns{}; ///< Where those that were read stand, from 0.
};

/// Where and how to write. `path` is a draft, which takes the user's name once it is whole.
struct Target {
    std::string path;
    detail::Presentation how;
    Notices notice;
};

/// The texts of a file, by their names.
using Words = std::map<std::string, std::string>;

/// One array of a .npz or .mat file that is being written.
struct Variable {
    std::string name;
    Array array;
    bool indices = false; ///< Stored as integers.
};

/// The values of a variable of indices.
std::vector<std::int64_t> as_indices(const Variable& variable);

/// One file of any format.
Contents read_contents(const Source& source);
Contents read_folder(const Source& source);

Contents read_png(const Source& source);
void write_png(const Target& target, const Array& array);

Contents read_jpeg(const Source& source);

bool is_pnm(std::string_view start);
Contents read_pnm(const Source& source);

inline constexpr std::size_t cfl_rank = 16;
Contents read_cfl(const Source& source);
void write_cfl(const Target& target, const Array& array);
std::string cfl_header(const Shape& shape);

void write_hdf5(const Target& target, const Array& array);

Matrix read_npy(const Source& source);
void write_npy(const Target& target, const Array& array);
/// Reads a .npy stream of `size` bytes.
Array read_npy_stream(const ReadBytes& read, std::size_t size, Narrow narrow = Narrow::never);
/// The text in a whole .npy stream, if it holds one and no more.
std::optional<std::string> npy_word(std::string_view bytes);
/// What precedes the values in a .npy stream. `type` is NumPy's code without a byte order: "i8".
std::string npy_header(const Shape& shape, std::string_view type);
std::string npy_header(const Array& array);

Matrix read_npz(const Source& source);
Array read_npz_entry(const std::string& path, const std::string& name, Narrow narrow);
std::map<std::string, Array> read_whole_npz(const std::string& path);
std::vector<std::string> npz_names(const std::string& path);
void write_npz(const std::string& path, const std::vector<Variable>& variables);

/// The text of each array that is one.
Words npz_words(const std::string& path, const std::vector<std::string>& names);

/// Hands `use` a member of a zip archive piece by piece, if it has one of that name.
void read_zip_pieces(const std::string& path, const std::string& name,
                     const std::function<void(std::string_view)>& use);
bool is_xlsx(const std::string& path);
Contents read_xlsx(const Source& source);

bool is_scipy_sparse(const std::vector<std::string>& names);
SparseMatrix read_scipy_sparse(std::string_view form,
                               const std::function<Array(const std::string&)>& read);

bool is_network(const std::vector<std::string>& names);
/// For each layer its counts of outputs and of inputs, its kernels, and its biases.
Array read_network(const std::vector<std::string>& names,
                   const std::function<Array(const std::string&)>& read);

/// As read_text, with errors that do not yet name the file.
std::string decoded_text(const Source& source);

bool is_matrix_market(std::string_view text);
Matrix parse_matrix_market(std::string_view text);

bool is_libsvm(std::string_view text);
Contents parse_libsvm(std::string_view text, const Notices& notice);

bool is_json(std::string_view text);
Contents parse_json(std::string_view text, const Source& source);

/// Typed cells come from a spreadsheet or from JSON. They stand between tabs, have decimal points,
/// and start no comment.
enum class Cell { text, typed };
/// In place of a formula that no spreadsheet has evaluated yet.
inline constexpr std::string_view uncalculated = "#UNCALCULATED!";

Contents parse_table(std::string_view text, const Source& source, Cell kind = Cell::text);
void write_table(const Target& target, const Array& array, char separator);

} // namespace proxkit::io

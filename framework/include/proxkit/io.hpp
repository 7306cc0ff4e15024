#pragma once

#include <proxkit/array.hpp>
#include <proxkit/error.hpp>

#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

/// Files. Link proxkit::io. Every failure is an Error that names the file. Every output is written
/// beside its place and then renamed, so an older file stays whole until the new one is.
namespace proxkit::io {

/// Reads "FILE" or "FILE:NAME", where NAME picks a variable, a table's columns or a TIFF's page.
/// A folder of numbered files is read as their stack.
/// Integer images come in [0, 1], as (height, width) or (height, width, channels); arrays come as
/// they are. Single precision stays so, and everything else becomes double.
PROXKIT_API Array read_array(const std::string& source, const Notify& notify = {});

/// As read_array, but sparse data stays sparse, and a table of one row or column keeps both axes.
PROXKIT_API std::variant<Array, SparseMatrix> read_matrix(const std::string& source,
                                                          const Notify& notify = {});

struct Table {
    std::vector<std::string> names; ///< Of the columns; empty if the file gives none.
    Array values;
};

/// As read_array, with the header of a text table.
PROXKIT_API Table read_table(const std::string& source, const Notify& notify = {});

/// Samples for a regression or a classification, one a row.
struct Dataset {
    std::variant<Array, SparseMatrix> features;
    Array response;
    std::vector<std::string> names; ///< Of the features; empty if the file gives none.
};

/// Splits a table at the column `response`: its name, or its number from 1. A LIBSVM file needs
/// none, as its labels are the response.
PROXKIT_API Dataset read_dataset(const std::string& source, const std::string& response,
                                 const Notify& notify = {});

struct WriteOptions {
    int bits = 0; ///< Per sample of an image: 8, 16, or TIFF's floats, 32 and 64. 0: the default.
    Notify notify;
};

/// Writes in the format that the extension names. An integer image clips values that lie in about
/// [0, 1], and scales any others, with a notice. No other format clips or scales.
PROXKIT_API void write_array(const std::string& path, const Array& array,
                             const WriteOptions& options = {});

/// Throws if `path` cannot be written, or is one of the sources `inputs`. For before a long run.
PROXKIT_API void check_writable(const std::string& path,
                                const std::vector<std::string>& inputs = {});

/// Throws if write_array would refuse this extension, shape or depth. For before a long run.
PROXKIT_API void check_can_store(const std::string& path, const Shape& shape, int bits = 0);

/// All the arrays of a .npz or .mat file.
PROXKIT_API std::map<std::string, Array> read_arrays(const std::string& path);

/// Writes a .npz archive whatever the extension, except that .mat gives a MATLAB file.
PROXKIT_API void write_arrays(const std::string& path, const std::map<std::string, Array>& arrays);

/// The text of a file in any usual encoding, as UTF-8 with \n line ends.
PROXKIT_API std::string read_text(const std::string& path, const Notify& notify = {});
PROXKIT_API void write_text(const std::string& path, std::string_view text);

/// b = (H · x.ravel()[perm])[rows], with x row-major and H the orthonormal Walsh-Hadamard matrix.
struct Measurements {
    Array b;     ///< (rows), or (rows, channels) with NaN where a channel lacks that row
    Array rows;  ///< 0-based
    Array perm;  ///< 0-based; empty for the identity
    Shape shape; ///< (height, width)
    /// In place of `rows`, (readings, pixels): b = patterns · x.ravel().
    Array patterns{};
    /// In place of `rows`, (readings, 2): the complex b is the orthonormal DFT of x at (down,
    /// across).
    Array frequencies{};
    /// Of the noise in each reading, if that is known, as it is of counted photons.
    Array variance{};
    /// In place of `rows`: the place of each reading in the row-major table of the operator
    /// wavelet(family=haar, levels=haar_levels).
    Array haar{};
    std::size_t haar_levels = 0;
};

/// Reads a .npz or .mat file. Checks the shapes; the values are for the operator to check.
PROXKIT_API Measurements read_measurements(const std::string& path);
PROXKIT_API void write_measurements(const std::string& path, const Measurements& measurements);

} // namespace proxkit::io

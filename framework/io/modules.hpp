#pragma once

#include "formats.hpp"

/// The libraries of some formats bring dozens of others, and loading those takes longer than a
/// small solve. So these formats are in modules, each of which is loaded when it is first needed.
namespace proxkit::io {

/// HDF5 files, and MATLAB's, whose version 7.3 is one.
struct Hdf5Module {
    Contents (*read)(const Source& source);
    /// Makes a file that ends in the values of its dataset x, as yet unwritten.
    void (*create)(const Target& target, const Shape& shape, Precision precision);
    std::vector<std::string> (*names)(const std::string& path);
    Words (*words)(const std::string& path);
    /// A dataset's attribute, or nothing unless that is one text.
    std::string (*text)(const std::string& path, const std::string& dataset, const char* attribute);

    Matrix (*read_mat)(const Source& source);
    std::vector<std::string> (*mat_names)(const std::string& path);
    /// These two are for a file that mat_names has passed.
    Words (*mat_words)(const std::string& path);
    Matrix (*read_checked_mat)(const Source& source);
    void (*write_mat)(const std::string& path, const std::vector<Variable>& variables);
};

struct TiffModule {
    Contents (*read)(const Source& source);
    void (*write)(const Target& target, const Array& array);
    /// Likewise, of zeros in f32.
    void (*create)(const Target& target, const Shape& shape);
};

/// These throw if the module cannot be loaded.
const Hdf5Module& hdf5_module();
const TiffModule& tiff_module();

} // namespace proxkit::io

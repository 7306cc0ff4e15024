#pragma once

#include "modules.hpp"

#include <mutex>

/// What the files of the HDF5 module share. See Hdf5Module too.
namespace proxkit::io {

/// Neither HDF5 nor matio, which calls it, is thread-safe.
std::mutex& hdf5_mutex();
Contents read_hdf5(const Source& source);
void create_hdf5(const Target& target, const Shape& shape, Precision precision);
std::vector<std::string> hdf5_names(const std::string& path);
Words hdf5_words(const std::string& path);
std::string hdf5_text(const std::string& path, const std::string& dataset, const char* attribute);

/// Throws if this is a file of version 5 to 7 whose frame or checksums are damaged.
void require_sound_mat5(const std::string& path);
SparseMatrix read_mat4_sparse(const std::string& path, const std::string& name);
/// The full arrays of a file of version 7.3, among them those that matio overlooks.
std::vector<std::string> mat73_names(const std::string& path);
Array read_mat73(const std::string& path, std::string name);

} // namespace proxkit::io

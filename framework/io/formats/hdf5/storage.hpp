#pragma once

#include "formats/hdf5/handles.hpp"

/// How a dataset lies in its file: in chunks, behind filters, in other files, or not at all.
namespace proxkit::io {

/// Some of a dataset's elements.
struct Box {
    std::vector<hsize_t> first, extents;
};

/// All of a dataspace.
Box box_of(hid_t space);

/// Throws if the dataset promises more than the file holds, or needs a filter that is not here.
void require_readable(hid_t dataset, const Shape& shape);

/// Throws if some of `box` was never written, unless the file or `source` says what stands there.
void require_written(hid_t dataset, const std::string& name, const Box& box, const Source& source);

/// Reads `box` as values of `type`.
void read_box(hid_t dataset, const Box& box, hid_t type, void* to);

} // namespace proxkit::io

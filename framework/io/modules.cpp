#include "modules.hpp"

#include <proxkit/detail/folders.hpp>

#include <dlfcn.h>

namespace proxkit::io {
namespace {

/// Never unloaded. A module exports one symbol, its table.
const void* table_of(std::string_view module, std::string_view formats) {
    const std::string file =
        fmt::format("{}/formats/{}.so", detail::built_in_folder().string(), module);
    void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
    const void* table = library != nullptr ? dlsym(library, "proxkit_library") : nullptr;
    if (table == nullptr)
        fail("the module for {} files cannot be loaded ({}); install proxkit again", formats,
             dlerror()); // NOLINT(concurrency-mt-unsafe): its state is per thread.
    return table;
}

} // namespace

const Hdf5Module& hdf5_module() {
    static const void* const table = table_of("hdf5", "HDF5 and MATLAB");
    return *static_cast<const Hdf5Module*>(table);
}

const TiffModule& tiff_module() {
    static const void* const table = table_of("tiff", "TIFF");
    return *static_cast<const TiffModule*>(table);
}

} // namespace proxkit::io

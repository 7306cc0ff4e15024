// A tomographic scan, with what its file says of the geometry.

#include "file.hpp"
#include "modules.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

/// Empty for a format that has no names.
std::vector<std::string> names_in(const std::string& path) {
    if (is_folder(path))
        return {};
    const std::string start = signature_of(path);
    if (start.starts_with("MATLAB"))
        return hdf5_module().mat_names(path);
    if (start.starts_with("PK") && !is_xlsx(path))
        return npz_names(path);
    return start.starts_with("\x89HDF") ? hdf5_module().names(path) : std::vector<std::string>();
}

void read_exchange_attributes(const std::string& path, detail::Bundle& scan) {
    const std::string unit = lower_case(hdf5_module().text(path, "exchange/theta", "units"));
    if (unit.starts_with("rad"))
        scan.arrays.emplace("radians", Array(std::vector{1.0}));
    else if (!unit.empty() && !unit.starts_with("deg") && unit != "°")
        fail("exchange/theta is in {}, and must be in degrees or radians", excerpt(unit));
    const std::string axes = lower_case(hdf5_module().text(path, "exchange/data", "axes"));
    if (axes.starts_with("theta:") || axes.starts_with("y:theta"))
        scan.words.emplace("views", axes.starts_with("y") ? "second" : "first");
}

} // namespace
} // namespace proxkit::io

namespace proxkit::detail {

bool is_read_in_slabs(const std::string& source) {
    const std::string path = io::Source(source).path;
    return io::is_folder(path) ||
           io::naming(path, [&] { return io::signature_of(path).starts_with("\x89HDF"); });
}

Bundle load_scan(const std::string& source, const std::vector<std::string>& names,
                 const ReadOptions& options) {
    const io::Source parsed(source, options);
    Bundle scan;
    std::map<std::string, std::string> stored; // The file's name for each of ours.
    bool is_fastmri = false;
    io::naming(parsed.path, [&] {
        const std::vector<std::string> held =
            parsed.name.empty() ? io::names_in(parsed.path) : std::vector<std::string>();
        for (const std::string& each : held) {
            std::string plain = io::lower_case(each);
            std::ranges::replace(plain, '_', '-');
            const std::map<std::string, std::string> exchange{{"exchange/data", names.at(0)},
                                                              {"exchange/data-white", "whites"},
                                                              {"exchange/data-dark", "darks"},
                                                              {"exchange/theta", "angles"}};
            const std::string name = exchange.contains(plain) ? exchange.at(plain) : plain;
            if (std::ranges::count(names, name) > 0)
                stored.emplace(name, each);
        }
        if (std::ranges::count(held, "exchange/data") > 0)
            io::read_exchange_attributes(parsed.path, scan);
        is_fastmri = std::ranges::count(held, "kspace") > 0 && is_read_in_slabs(parsed.path) &&
                     std::ranges::any_of(held, [](const std::string& name) {
                         return name == "mask" || name.starts_with("reconstruction_");
                     });
    });
    if (!stored.contains(names.at(0)))
        stored = {{names[0], ""}};
    for (const auto& [name, own] : stored) {
        ReadOptions how = options;
        if (name != names[0] && !(how.slab && how.slab->rows > 0 && is_by_rows(name)))
            how.slab.reset();
        const Loaded loaded = load(own.empty() ? source : parsed.path + ":" + own, how);
        const Array& array = scan.arrays[name] = loaded.array();
        if (name != names[0])
            continue;
        scan.whole = loaded.whole.value_or(array.shape());
        scan.metadata = loaded.metadata;
    }
    // Its mask is one of lines. One of an image goes with a single slice.
    if (const auto mask = scan.arrays.find("mask");
        is_fastmri && names[0] == "kspace" && scan.whole.rank() > 2 &&
        (mask == scan.arrays.end() || mask->second.shape().rank() == 1))
        scan.words.insert(
            {{"slices", "first"}, {"coils", scan.whole.rank() > 3 ? "first" : "none"}});
    return scan;
}

} // namespace proxkit::detail

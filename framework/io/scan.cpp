// A scan, with what its file says of the geometry and of the options.

#include "file.hpp"
#include "modules.hpp"
#include "nxtomo.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

/// What a file holds. Nothing, for a format that has no names.
struct Index {
    std::vector<std::string> arrays{};
    Words words{};

    [[nodiscard]] bool has(std::string_view name) const {
        return std::ranges::count(arrays, name) > 0;
    }
};

Index index_of(const std::string& path) {
    const std::string start = is_folder(path) ? "" : signature_of(path);
    if (start.starts_with("MATLAB"))
        return {hdf5_module().mat_names(path), hdf5_module().mat_words(path)};
    if (start.starts_with("\x89HDF"))
        return {hdf5_module().names(path), hdf5_module().words(path)};
    if (!start.starts_with("PK") || is_xlsx(path))
        return {};
    Index index{npz_names(path)};
    index.words = npz_words(path, index.arrays);
    std::erase_if(index.arrays,
                  [&](const std::string& name) { return index.words.contains(name); });
    return index;
}

/// The parameter that an entry of a file stands for.
std::string parameter_for(const std::string& entry, const std::string& main) {
    const Words exchange{{"exchange/data", main},
                         {"exchange/data-white", "whites"},
                         {"exchange/data-dark", "darks"},
                         {"exchange/theta", "angles"}};
    std::string plain = lower_case(entry);
    std::ranges::replace(plain, '_', '-');
    return exchange.contains(plain) ? exchange.at(plain) : plain;
}

void read_exchange_attributes(const std::string& path, detail::Bundle& scan) {
    note_angle_unit(path, "exchange/theta", scan);
    const std::string axes = lower_case(hdf5_module().text(path, "exchange/data", "axes"));
    if (axes.starts_with("theta:") || axes.starts_with("y:theta"))
        scan.words.emplace("views", axes.starts_with("y") ? "second" : "first");
}

/// A scan from the APS with no dark frames has empty ones, and states the dark level apart.
void prefer_dark_level(const std::string& path, const Index& index, Words& stored) {
    const std::string level = "process/acquisition/dark_fields/dark_field_value";
    if (!index.has(level))
        return;
    const Array darks =
        !stored.contains("darks")
            ? Array()
            : hdf5_module()
                  .read(Source(path + ":" + stored["darks"],
                               {.slab = detail::Slab{0, 0, 1}, .takes_unwritten = true}))
                  .array();
    for (std::size_t i = 0; i < darks.size(); ++i)
        if (darks[i] != 0)
            return;
    stored["darks"] = level;
}

/// Its mask is one of lines. One of an image goes with a single slice.
bool is_fastmri(const std::string& path, const Index& index, const detail::Bundle& scan) {
    const auto mask = scan.arrays.find("mask");
    return index.has("kspace") && scan.arrays.contains("kspace") && scan.whole.rank() > 2 &&
           (mask == scan.arrays.end() || mask->second.shape().rank() == 1) &&
           detail::is_read_in_slabs(path) &&
           std::ranges::any_of(index.arrays, [](const std::string& name) {
               return name == "mask" || name.starts_with("reconstruction_");
           });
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
    const std::string &path = parsed.path, &main = names.at(0);
    const auto is_wanted = [&](const std::string& name) {
        return std::ranges::count(names, name) > 0;
    };
    io::Index index;
    if (parsed.name.empty() || parsed.name.ends_with("/data"))
        index = io::naming(path, [&] { return io::index_of(path); });
    if (auto scan = io::naming(path, [&] { return io::read_nxtomo(parsed, index.arrays, main); })) {
        std::erase_if(scan->arrays, [&](const auto& entry) { return !is_wanted(entry.first); });
        return *scan;
    }
    if (!parsed.name.empty())
        index = {};

    Bundle scan;
    io::Words stored; // The file's name for each of ours.
    for (const std::string& entry : index.arrays)
        if (const std::string name = io::parameter_for(entry, main); is_wanted(name))
            stored.emplace(name, entry);
    for (const auto& [entry, word] : index.words)
        if (const std::string name = io::parameter_for(entry, main); is_wanted(name))
            scan.words.emplace(name, word);
    if (index.has("exchange/data"))
        io::naming(path, [&] {
            io::read_exchange_attributes(path, scan);
            if (is_wanted("darks"))
                io::prefer_dark_level(path, index, stored);
        });
    if (!stored.contains(main))
        stored = {{main, ""}};
    for (const auto& [name, own] : stored) {
        ReadOptions how = options;
        if (name != main && !(how.slab && how.slab->rows > 0 && is_by_rows(name)))
            how.slab.reset();
        const Loaded loaded = load(own.empty() ? source : fmt::format("{}:{}", path, own), how);
        const Array& array = scan.arrays[name] = loaded.array();
        if (name != main)
            continue;
        scan.whole = loaded.whole.value_or(array.shape());
        scan.metadata = loaded.metadata;
    }
    if (io::is_fastmri(path, index, scan))
        scan.words.insert(
            {{"slices", "first"}, {"coils", scan.whole.rank() > 3 ? "first" : "none"}});
    return scan;
}

} // namespace proxkit::detail

#include "formats/hdf5/storage.hpp"

#include "file.hpp"
#include "formats/hdf5/lzf.hpp"
#include "memory.hpp"

#include <fmt/ranges.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <utility>

namespace proxkit::io {
namespace {

using Extents = std::vector<hsize_t>;

/// h5py's filter, whose third setting is the size of a chunk.
std::size_t lzf_filter(unsigned flags, std::size_t count, const unsigned* settings,
                       std::size_t bytes, std::size_t* room, void** data) {
    constexpr std::size_t most_growth = 88; // Three bytes repeat at most 264.
    if ((flags & H5Z_FLAG_REVERSE) == 0)
        return 0;
    const std::size_t most = count > 2 && settings[2] > 0
                                 ? std::min<std::size_t>(settings[2], most_growth * bytes)
                                 : most_growth * bytes;
    std::unique_ptr<void, herr_t (*)(void*)> out(H5allocate_memory(most, false), H5free_memory);
    const std::size_t size = out ? expand_lzf({static_cast<unsigned char*>(*data), bytes},
                                              {static_cast<unsigned char*>(out.get()), most})
                                 : 0;
    if (size > 0) {
        H5free_memory(std::exchange(*data, out.release()));
        *room = most;
    }
    return size;
}

void offer_lzf() {
    static constexpr H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000,   0,         1, "lzf",
                                      nullptr,          nullptr, lzf_filter};
    if (H5Zfilter_avail(lzf.id) <= 0)
        H5Zregister(&lzf);
}

/// What one of HDF5's functions writes, when given a place and its size.
template <class Get>
std::string name_from(const Get& get) {
    std::array<char, 4096> name{};
    get(name.data(), name.size());
    return name.data();
}

std::string file_of(hid_t object) {
    return name_from([&](char* to, std::size_t size) { H5Fget_name(object, to, size); });
}

/// Empty unless the dataset has chunks.
Extents chunk_of(hid_t dataset) {
    const Hdf5Id settings(H5Dget_create_plist(dataset));
    Extents chunk(H5S_MAX_RANK);
    const int rank = H5Pget_layout(settings) == H5D_CHUNKED
                         ? H5Pget_chunk(settings, H5S_MAX_RANK, chunk.data())
                         : 0;
    chunk.resize(static_cast<std::size_t>(std::max(rank, 0)));
    if (std::ranges::count(chunk, 0U) > 0)
        fail_damaged_hdf5();
    return chunk;
}

/// Of a grid with such cells, those that meet `box`, counted in cells.
Box cells_under(const Box& box, const Extents& cell) {
    Box cells = box;
    for (std::size_t k = 0; k < cell.size(); ++k) {
        cells.first[k] = box.first[k] / cell[k];
        cells.extents[k] = (box.first[k] + box.extents[k] + cell[k] - 1) / cell[k] - cells.first[k];
    }
    return cells;
}

std::size_t volume_of(const Box& box) {
    return Shape({box.extents.begin(), box.extents.end()}).size();
}

/// Hands `visit` the corner of each of those cells, until it returns false.
template <class Visit>
void for_each_cell(const Box& box, const Extents& cell, const Visit& visit) {
    const Box cells = cells_under(box, cell);
    Extents corner(cell.size());
    for (std::size_t i = 0, count = volume_of(cells); i < count; ++i) {
        for (std::size_t k = cell.size(), rest = i; k-- > 0; rest /= cells.extents[k])
            corner[k] = (cells.first[k] + rest % cells.extents[k]) * cell[k];
        if (!visit(corner))
            return;
    }
}

/// HDF5 takes some microseconds for each chunk, whatever its size.
void require_few_chunks(const Box& box, const Extents& chunk) {
    constexpr std::size_t most_small_chunks = 1 << 20, small = 64;
    if (const std::size_t count = volume_of(cells_under(box, chunk));
        count > most_small_chunks && volume_of(box) < small * count)
        fail("the array is stored in {} chunks of {}, which HDF5 is too slow to read; save it with "
             "larger chunks or with none, as 'h5repack -l CONTI' does",
             count, fmt::join(chunk, "x"));
}

/// The first run of indices along the first axis at which a chunk is missing.
std::string absent_chunks(hid_t dataset, const Box& box, const Extents& chunk) {
    const hsize_t stop = box.first[0] + box.extents[0];
    std::optional<hsize_t> begin;
    hsize_t end = 0;
    Box band = box;
    band.extents[0] = 1;
    for (; band.first[0] < stop; band.first[0] += chunk[0] - band.first[0] % chunk[0]) {
        bool is_whole = true;
        for_each_cell(band, chunk, [&](const Extents& corner) {
            hsize_t bytes = 0;
            is_whole = H5Dget_chunk_storage_size(dataset, corner.data(), &bytes) >= 0 && bytes > 0;
            return is_whole;
        });
        if (is_whole && begin)
            break;
        if (!is_whole) {
            begin = begin.value_or(band.first[0]);
            end = std::min(band.first[0] - band.first[0] % chunk[0] + chunk[0], stop);
        }
    }
    return !begin ? ""
                  : fmt::format("slices {} to {}, counted from 0, were never written whole", *begin,
                                end - 1);
}

std::string absent_values(hid_t dataset, const Box& box) {
    if (const Hdf5Id settings(H5Dget_create_plist(dataset)); volume_of(box) == 0 ||
                                                             H5Pget_external_count(settings) > 0 ||
                                                             H5Pget_layout(settings) == H5D_VIRTUAL)
        return "";
    const Extents chunk = chunk_of(dataset);
    if (!chunk.empty() && chunk.size() != box.first.size())
        fail_damaged_hdf5();
    if (!chunk.empty())
        require_few_chunks(box, chunk);
    if (H5Dget_storage_size(dataset) == 0)
        return "no values were ever written to it";
    return chunk.empty() ? "" : absent_chunks(dataset, box, chunk);
}

/// Where HDF5 looks for a source, in its order.
std::string located(hid_t dataset, const std::filesystem::path& name) {
    const std::filesystem::path own = file_of(dataset),
                                tail = name.is_absolute() ? name.filename() : name;
    const char* prefix = std::getenv("HDF5_VDS_PREFIX"); // NOLINT(concurrency-mt-unsafe)
    for (const std::filesystem::path& place :
         {name == "." ? own : "", name.is_absolute() ? name : "",
          prefix != nullptr ? prefix / tail : "", own.parent_path() / tail, tail})
        if (std::error_code unknown; std::filesystem::is_regular_file(place, unknown))
            return place;
    return "";
}

/// What a virtual dataset lacks.
struct Lack {
    std::string lost;   ///< A source that it names, and that no fill value can stand for.
    std::string absent; ///< Anything else.
};

Lack lack_of_sources(hid_t dataset) {
    const Hdf5Id settings(H5Dget_create_plist(dataset)), space(H5Dget_space(dataset));
    std::size_t count = 0;
    if (H5Pget_layout(settings) != H5D_VIRTUAL || H5Pget_virtual_count(settings, &count) < 0)
        return {};
    Lack lack;
    hssize_t unmapped = H5Sget_simple_extent_npoints(space);
    for (std::size_t i = 0; i < count; ++i) {
        const std::string file = name_from(
            [&](char* to, std::size_t size) { H5Pget_virtual_filename(settings, i, to, size); });
        const std::string name = name_from(
            [&](char* to, std::size_t size) { H5Pget_virtual_dsetname(settings, i, to, size); });
        if ((file + name).find("%b") != std::string::npos) // A series, as long as it happens to be.
            return lack;
        const Hdf5Id owner(H5Fopen(located(dataset, file).c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)),
            source(H5Dopen2(owner, name.c_str(), H5P_DEFAULT)),
            target(H5Pget_virtual_vspace(settings, i));
        if (source < 0)
            return {fmt::format("its source {}:{} is absent or unreadable", file, name), ""};
        const hssize_t mapped = H5Sget_select_npoints(target); // Negative if it has no end.
        unmapped = mapped < 0 ? 0 : unmapped - mapped;
        const Box whole = box_of(Hdf5Id(H5Dget_space(source)));
        if (const std::string gap = absent_values(source, whole);
            !gap.empty() && static_cast<std::size_t>(mapped) >= volume_of(whole))
            lack.absent = fmt::format("in its source {}:{}, {}", file, name, gap);
    }
    if (unmapped > 0)
        lack.absent = fmt::format("{} of its values have no source", unmapped);
    return lack;
}

} // namespace

Box box_of(hid_t space) {
    Extents extents(static_cast<std::size_t>(std::max(H5Sget_simple_extent_ndims(space), 0)));
    H5Sget_simple_extent_dims(space, extents.data(), nullptr);
    return {Extents(extents.size()), extents};
}

void require_readable(hid_t dataset, const Shape& shape) {
    offer_lzf();
    const Hdf5Id settings(H5Dget_create_plist(dataset));
    for (int i = 0; i < H5Pget_nfilters(settings); ++i) {
        std::array<char, 64> name{};
        const H5Z_filter_t filter =
            H5Pget_filter2(settings, static_cast<unsigned>(i), nullptr, nullptr, nullptr,
                           name.size(), name.data(), nullptr);
        if (H5Zfilter_avail(filter) <= 0)
            fail(
                "the HDF5 filter {} ({}) is not installed; save with gzip, or set HDF5_PLUGIN_PATH",
                filter, excerpt(name.data()));
    }
    if (H5Pget_layout(settings) == H5D_CONTIGUOUS && H5Pget_external_count(settings) == 0 &&
        H5Dget_storage_size(dataset) > 0) // A link may have led to another file.
        require_data(shape.elements(), H5Tget_size(Hdf5Id(H5Dget_type(dataset))),
                     File::to_read(file_of(dataset)).remaining(), "a " + shape.text() + " array");
}

void require_written(hid_t dataset, const std::string& name, const Box& box, const Source& source) {
    const auto [lost, unmapped] = lack_of_sources(dataset);
    const std::string gap = !lost.empty()       ? lost
                            : !unmapped.empty() ? unmapped
                                                : absent_values(dataset, box);
    if (gap.empty())
        return;
    const Hdf5Id settings(H5Dget_create_plist(dataset));
    H5D_fill_value_t origin = H5D_FILL_VALUE_DEFAULT;
    H5Pfill_value_defined(settings, &origin);
    double fill = 0;
    H5Pget_fill_value(settings, H5T_NATIVE_DOUBLE, &fill);
    if (!source.options.takes_unwritten && (origin != H5D_FILL_VALUE_USER_DEFINED || !lost.empty()))
        fail("'{}' is incomplete: {}; `accept-unwritten` reads what is missing as {}", name, gap,
             fill);
    source.notice("'{}' is incomplete: {}; what is missing is read as {}", name, gap, fill);
}

/// One read keeps some kilobytes for each chunk that it meets, so each meets only so many.
void read_box(hid_t dataset, const Box& box, hid_t type, void* to) {
    const Hdf5Id stored(H5Dget_space(dataset)),
        room(H5Screate_simple(static_cast<int>(box.extents.size()), box.extents.data(), nullptr));
    Extents block = chunk_of(dataset);
    if (block.empty())
        for (std::size_t k = 0; k < box.first.size(); ++k)
            block.push_back(box.first[k] + box.extents[k]);
    const Box cells = cells_under(box, block);
    for (std::size_t k = block.size(), chunks = 1024; k-- > 0;) {
        const std::size_t along = std::min<std::size_t>(chunks, cells.extents[k]);
        block[k] *= along;
        chunks /= along;
    }
    for_each_cell(box, block, [&](const Extents& corner) {
        Box piece = box;
        Extents place(corner.size());
        for (std::size_t k = 0; k < corner.size(); ++k) {
            piece.first[k] = std::max(corner[k], box.first[k]);
            piece.extents[k] =
                std::min(corner[k] + block[k], box.first[k] + box.extents[k]) - piece.first[k];
            place[k] = piece.first[k] - box.first[k];
        }
        if (!corner.empty()) {
            H5Sselect_hyperslab(stored, H5S_SELECT_SET, piece.first.data(), nullptr,
                                piece.extents.data(), nullptr);
            H5Sselect_hyperslab(room, H5S_SELECT_SET, place.data(), nullptr, piece.extents.data(),
                                nullptr);
        }
        if (H5Dread(dataset, type, room, stored, H5P_DEFAULT, to) < 0)
            fail_damaged_hdf5();
        return true;
    });
}

} // namespace proxkit::io

// HDF5 datasets of integers, floats, booleans or complex pairs, through libhdf5.

#include "file.hpp"
#include "formats/hdf5/handles.hpp"
#include "memory.hpp"
#include "slab.hpp"

#include <algorithm>
#include <array>

namespace proxkit::io {
namespace {

/// The names of the real and the imaginary part, as h5py, MATLAB and others store them.
std::optional<std::array<const char*, 2>> complex_members(hid_t type) {
    using Pair = std::array<const char*, 2>;
    if (H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) == 2)
        for (const Pair& pair : {Pair{"r", "i"}, Pair{"real", "imag"}, Pair{"re", "im"}})
            if (H5Tget_member_index(type, pair[0]) >= 0 && H5Tget_member_index(type, pair[1]) >= 0)
                return pair;
    return std::nullopt;
}

bool holds_numbers(hid_t dataset) {
    const Hdf5Id type(H5Dget_type(dataset));
    const H5T_class_t kind = H5Tget_class(type);
    return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM || complex_members(type);
}

/// Empty unless the attribute is one short text.
std::string text_of(hid_t dataset, const char* name) {
    const Hdf5Id attribute(H5Aopen(dataset, name, H5P_DEFAULT));
    const Hdf5Id type(H5Aget_type(attribute)), space(H5Aget_space(attribute));
    if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1)
        return "";
    if (H5Tis_variable_str(type) > 0) {
        char* held = nullptr;
        const bool is_read = H5Aread(attribute, type, static_cast<void*>(&held)) >= 0;
        const std::unique_ptr<char, herr_t (*)(void*)> owner(held, H5free_memory);
        return is_read && held != nullptr ? held : "";
    }
    std::array<char, 64> text{};
    if (H5Tget_size(type) >= text.size() || H5Aread(attribute, type, text.data()) < 0)
        return "";
    return text.data();
}

/// Whether MATLAB would load it as a full array.
bool is_matlab_array(hid_t dataset) {
    const std::string kind =
        H5Aexists(dataset, "MATLAB_empty") > 0 ? "" : text_of(dataset, "MATLAB_class");
    return kind == "double" || kind == "single" || kind == "logical" || kind.starts_with("int") ||
           kind.starts_with("uint");
}

/// Throws if the dataset promises more than the file holds, or needs a filter that is not here.
void require_readable(hid_t dataset, const Shape& shape, std::size_t bytes,
                      const std::string& path) {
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
    if (H5Pget_layout(settings) == H5D_VIRTUAL || H5Pget_external_count(settings) > 0)
        return;
    if (shape.size() > 0 && H5Dget_storage_size(dataset) == 0)
        fail("the header promises a {} array, but no values were ever written to it", shape.text());
    if (H5Pget_layout(settings) == H5D_CONTIGUOUS) {
        const Hdf5Id owner(H5Iget_file_id(dataset)); // A link may lead to another file.
        hsize_t held = File::to_read(path).remaining();
        H5Fget_filesize(owner, &held);
        require_data(shape.elements(), bytes, held, "a " + shape.text() + " array");
    }
}

class Hdf5File {
public:
    explicit Hdf5File(const std::string& path)
        : path_(path), file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)) {
        if (file_ < 0)
            fail_damaged_hdf5();
    }

    [[nodiscard]] bool has(const std::string& name, bool (*wanted)(hid_t)) const {
        const Hdf5Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
        return dataset >= 0 && wanted(dataset);
    }

    [[nodiscard]] std::vector<std::string> datasets(bool (*wanted)(hid_t)) const {
        std::vector<std::string> names;
        const auto note = [](hid_t, const char* name, const H5L_info_t* link, void* list) {
            if (link->type == H5L_TYPE_HARD)
                static_cast<std::vector<std::string>*>(list)->emplace_back(name);
            return herr_t{0};
        };
        if (H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, note, &names) < 0)
            fail_damaged_hdf5();
        std::erase_if(names, [&](const std::string& name) { return !has(name, wanted); });
        return names;
    }

    [[nodiscard]] std::string text(const std::string& name, const char* attribute) const {
        return text_of(Hdf5Id(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)), attribute);
    }

    [[nodiscard]] Contents read(const std::string& name,
                                const detail::ReadOptions& how = {}) const {
        const Hdf5Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
        const Hdf5Id stored(H5Dget_type(dataset)), space(H5Dget_space(dataset));
        std::array<hsize_t, H5S_MAX_RANK> extents{};
        const int rank = H5Sget_simple_extent_dims(space, extents.data(), nullptr);
        if (rank < 0 || H5Sget_simple_extent_type(space) == H5S_NULL)
            fail("'{}' holds no values", name);
        const auto members = complex_members(stored);
        const Shape shape({extents.begin(), extents.begin() + rank}, members.has_value());
        require_readable(dataset, shape, H5Tget_size(stored), path_);

        const Hdf5Id member(members ? H5Tget_member_type(stored, 0) : H5Tcopy(stored));
        const bool single = H5Tget_class(member) == H5T_FLOAT && H5Tget_size(member) <= 4;
        const hid_t real = single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
        const Hdf5Id wanted(members ? H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(real))
                                    : H5Tcopy(real));
        for (std::size_t k = 0; members && k < 2; ++k)
            H5Tinsert(wanted, (*members)[k], k * H5Tget_size(real), real);
        const std::optional<std::size_t> axis = axis_of(how.slab, shape);
        const Shape part = axis ? cut_to(how.slab.value(), shape, *axis) : shape;
        std::array<hsize_t, H5S_MAX_RANK> first{};
        if (axis) {
            first.at(*axis) = how.slab.value().begin;
            extents.at(*axis) = part[*axis];
            H5Sselect_hyperslab(space, H5S_SELECT_SET, first.data(), nullptr, extents.data(),
                                nullptr);
        }
        const Hdf5Id room(H5Screate_simple(rank, extents.data(), nullptr));
        ArrayBuilder array(part, single ? Precision::f32 : Precision::f64);
        if (part.size() > 0 && H5Dread(dataset, wanted, room, space, H5P_DEFAULT, array.data()) < 0)
            fail_damaged_hdf5();
        return {{.values = array.finish(), .whole = axis ? std::optional(shape) : std::nullopt}};
    }

private:
    Hdf5Silence silence_;
    std::string path_;
    Hdf5Id file_;
};

} // namespace

std::mutex& hdf5_mutex() {
    static std::mutex instance;
    return instance;
}

Contents read_hdf5(const Source& source) {
    const Hdf5File file(source.path);
    if (!source.name.empty() && file.has(source.name, holds_numbers))
        return file.read(source.name, source.options);
    return file.read(chosen_name(source, file.datasets(holds_numbers)), source.options);
}

std::vector<std::string> hdf5_names(const std::string& path) {
    const Hdf5File file(path);
    std::vector<std::string> names = file.datasets(holds_numbers);
    for (const char* name : {"data", "data_white", "data_dark", "theta"}) // They may be links.
        if (const std::string full = std::string("exchange/") + name;
            file.has(full, holds_numbers) && std::ranges::count(names, full) == 0)
            names.push_back(full);
    return names;
}

std::string hdf5_text(const std::string& path, const std::string& dataset, const char* attribute) {
    return Hdf5File(path).text(dataset, attribute);
}

std::vector<std::string> mat73_names(const std::string& path) {
    std::vector<std::string> names = Hdf5File(path).datasets(is_matlab_array);
    std::erase_if(names, [](const std::string& name) { return name.starts_with('#'); });
    for (std::string& name : names)
        std::ranges::replace(name, '/', '.');
    return names;
}

Array read_mat73(const std::string& path, std::string name) {
    std::ranges::replace(name, '.', '/');
    const Array stored = Hdf5File(path).read(name).array(); // With its axes reversed.
    const std::vector<std::size_t>& extents = stored.shape().extents();
    std::string_view bytes = bytes_of(stored);
    const auto take = [&](void* to, std::size_t count) {
        bytes.remove_prefix(bytes.copy(static_cast<char*>(to), count));
    };
    const std::size_t size = stored.precision() == Precision::f32 ? sizeof(float) : sizeof(double);
    return read_elements(take,
                         Shape({extents.rbegin(), extents.rend()}, stored.shape().is_complex()),
                         {NumberType::Kind::floating, size}, Order::column_major);
}

} // namespace proxkit::io

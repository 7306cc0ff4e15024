// HDF5 datasets of integers, floats, booleans or complex pairs, through libhdf5.

#include "formats/hdf5/storage.hpp"
#include "slab.hpp"

#include <algorithm>
#include <array>
#include <cmath>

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

/// Empty unless `read` gives one short text.
template <class Read>
std::string text_from(hid_t type, hid_t space, const Read& read) {
    if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1)
        return "";
    if (H5Tis_variable_str(type) > 0) {
        char* held = nullptr;
        const bool is_read = read(type, static_cast<void*>(&held)) >= 0;
        const std::unique_ptr<char, herr_t (*)(void*)> owner(held, H5free_memory);
        return is_read && held != nullptr ? held : "";
    }
    std::array<char, 64> text{};
    return H5Tget_size(type) < text.size() && read(type, text.data()) >= 0 ? text.data() : "";
}

std::string text_of(hid_t dataset, const char* name) {
    const Hdf5Id attribute(H5Aopen(dataset, name, H5P_DEFAULT));
    return text_from(Hdf5Id(H5Aget_type(attribute)), Hdf5Id(H5Aget_space(attribute)),
                     [&](hid_t type, void* to) { return H5Aread(attribute, type, to); });
}

std::string text_in(hid_t dataset) {
    return text_from(Hdf5Id(H5Dget_type(dataset)), Hdf5Id(H5Dget_space(dataset)),
                     [&](hid_t type, void* to) {
                         return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, to);
                     });
}

std::optional<double> number_of(hid_t dataset, const char* name) {
    const Hdf5Id attribute(H5Aopen(dataset, name, H5P_DEFAULT));
    double number = 0;
    const bool is_read = H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(attribute))) == 1 &&
                         H5Aread(attribute, H5T_NATIVE_DOUBLE, &number) >= 0;
    return is_read ? std::optional(number) : std::nullopt;
}

/// By the conventions of netCDF, which mark gaps and pack reals into integers.
Array unpacked(hid_t dataset, const Array& stored, const Notices& notice) {
    const double scale = number_of(dataset, "scale_factor").value_or(1),
                 offset = number_of(dataset, "add_offset").value_or(0),
                 fill = number_of(dataset, "_FillValue").value_or(NAN),
                 missing = number_of(dataset, "missing_value").value_or(NAN);
    if (scale == 1 && offset == 0 && std::isnan(fill) && std::isnan(missing))
        return stored;
    ArrayBuilder values(stored.shape(), stored.precision());
    std::size_t gaps = 0;
    for (std::size_t i = 0; i < stored.size(); ++i) {
        const bool is_gap = stored[i] == fill || stored[i] == missing;
        gaps += is_gap ? 1 : 0;
        values.set(i, is_gap ? NAN : stored[i] * scale + offset);
    }
    if (gaps > 0)
        notice("the file marks {} of its values as missing, which are read as NaN", gaps);
    return values.finish();
}

/// Of the call that has just failed.
std::string hdf5_cause() {
    std::string cause;
    const auto take = [](unsigned depth, const H5E_error2_t* error, void* to) {
        if (depth == 0 && error->desc != nullptr)
            *static_cast<std::string*>(to) = error->desc;
        return herr_t{0};
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take, &cause);
    return cause;
}

/// Whether MATLAB would load it as a full array.
bool is_matlab_array(hid_t dataset) {
    const std::string kind =
        H5Aexists(dataset, "MATLAB_empty") > 0 ? "" : text_of(dataset, "MATLAB_class");
    return kind == "double" || kind == "single" || kind == "logical" || kind.starts_with("int") ||
           kind.starts_with("uint");
}

class Hdf5File {
public:
    explicit Hdf5File(const std::string& path)
        : file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)) {
        if (file_ < 0)
            fail_damaged_hdf5();
    }

    [[nodiscard]] Hdf5Id dataset(const std::string& name) const {
        return Hdf5Id(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
    }

    [[nodiscard]] bool has(const std::string& name, bool (*wanted)(hid_t)) const {
        const Hdf5Id found = dataset(name);
        return found >= 0 && wanted(found);
    }

    /// With whatever cannot be opened, since that may be the one that is meant.
    [[nodiscard]] std::vector<std::string> datasets(bool (*wanted)(hid_t)) const {
        Listing listing{.wanted = wanted};
        list(listing);
        if (listing.is_too_deep)
            fail("its groups are nested more than {} deep, which is too deep to search; name the "
                 "array, as in FILE:path/to/data",
                 most_depth);
        return std::move(listing.names);
    }

    [[nodiscard]] Contents read(const std::string& name, const Source& source) const {
        const Hdf5Id found = dataset(name);
        if (found < 0)
            refuse(name);
        const Hdf5Id stored(H5Dget_type(found)), space(H5Dget_space(found));
        if (H5Sget_simple_extent_type(space) <= H5S_NO_CLASS ||
            H5Sget_simple_extent_type(space) == H5S_NULL)
            fail("'{}' holds no values", name);
        Box box = box_of(space);
        const auto members = complex_members(stored);
        const Shape shape({box.extents.begin(), box.extents.end()}, members.has_value());
        const std::optional<detail::Slab>& slab = source.options.slab;
        const std::optional<std::size_t> axis = axis_of(slab, shape);
        const Shape part = axis && slab ? cut_to(*slab, shape, *axis) : shape;
        if (axis && slab) {
            box.first[*axis] = slab->begin;
            box.extents[*axis] = part[*axis];
        }
        require_readable(found, shape);
        require_written(found, name, box, source);

        const Hdf5Id member(members ? H5Tget_member_type(stored, 0) : H5Tcopy(stored));
        const bool single = H5Tget_class(member) == H5T_FLOAT && H5Tget_size(member) <= 4;
        const hid_t real = single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
        const Hdf5Id wanted(members ? H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(real))
                                    : H5Tcopy(real));
        for (std::size_t k = 0; members && k < 2; ++k)
            H5Tinsert(wanted, (*members)[k], k * H5Tget_size(real), real);
        ArrayBuilder array(part, single ? Precision::f32 : Precision::f64);
        if (part.size() > 0)
            read_box(found, box, wanted, array.data());
        return {{.values = unpacked(found, array.finish(), source.notice),
                 .whole = axis ? std::optional(shape) : std::nullopt}};
    }

private:
    static constexpr std::ptrdiff_t most_depth = 64;

    struct Listing {
        bool (*wanted)(hid_t);
        std::vector<std::string> names{}, linked_groups{};
        std::string prefix{};
        bool is_too_deep = false;
    };

    /// A soft link gives a second name to what is listed anyway. A link to another file is
    /// followed, but not the links to groups that are found there, which may lead back.
    void list(Listing& listing) const {
        const auto note = [](hid_t group, const char* name, const H5L_info_t* link, void* to) {
            Listing& found = *static_cast<Listing*>(to);
            const std::string path = found.prefix + name;
            found.is_too_deep = std::ranges::count(path, '/') > most_depth;
            const Hdf5Id object(H5Oopen(group, name, H5P_DEFAULT));
            const H5I_type_t kind = object < 0 ? H5I_BADID : H5Iget_type(object);
            if (object < 0 ||
                (link->type != H5L_TYPE_SOFT && kind == H5I_DATASET && found.wanted(object)))
                found.names.push_back(path);
            if (link->type == H5L_TYPE_EXTERNAL && kind == H5I_GROUP && found.prefix.empty())
                found.linked_groups.push_back(path);
            return herr_t{found.is_too_deep ? 1 : 0};
        };
        const auto visit = [&](const std::string& group) {
            if (!listing.is_too_deep &&
                H5Lvisit_by_name(file_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, note, &listing,
                                 H5P_DEFAULT) < 0)
                fail("some of it cannot be listed ({}); name the array, as in FILE:path/to/data",
                     hdf5_cause());
        };
        visit(".");
        for (const std::string& group : listing.linked_groups) {
            listing.prefix = group + "/";
            visit(group);
        }
    }

    [[noreturn]] void refuse(const std::string& name) const {
        const std::string cause = hdf5_cause();
        std::array<char, 4096> link{};
        H5L_info_t kind{};
        const char *file = "", *within = link.data();
        if (H5Lget_info(file_, name.c_str(), &kind, H5P_DEFAULT) >= 0 &&
            kind.type != H5L_TYPE_HARD &&
            H5Lget_val(file_, name.c_str(), link.data(), link.size() - 1, H5P_DEFAULT) >= 0) {
            if (kind.type == H5L_TYPE_EXTERNAL)
                H5Lunpack_elink_val(link.data(), link.size(), nullptr, &file, &within);
            fail("'{}' is a link to {}:{}, which is absent or unreadable", name, file, within);
        }
        fail("'{}' cannot be opened ({}). It is damaged, or newer than HDF5 {}.{}, which is "
             "installed here; in h5py, save it without libver=\"latest\"",
             name, cause, H5_VERS_MAJOR, H5_VERS_MINOR);
    }

    Hdf5Silence silence_;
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
        return file.read(source.name, source);
    return file.read(chosen_name(source, file.datasets(holds_numbers)), source);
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
    return text_of(Hdf5File(path).dataset(dataset), attribute);
}

Words hdf5_words(const std::string& path) {
    const Hdf5File file(path);
    Words words;
    for (const std::string& name : file.datasets([](hid_t any) { return !text_in(any).empty(); }))
        words[name] = text_in(file.dataset(name));
    std::erase_if(words, [](const auto& word) { return word.second.empty(); });
    return words;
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
    const Array stored =
        dense(Hdf5File(path).read(name, Source(path)).values); // With its axes reversed.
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

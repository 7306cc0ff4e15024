// An HDF5 file of one dataset, x, whose values are its last bytes.

#include "file.hpp"
#include "formats/hdf5/handles.hpp"

namespace proxkit::io {
namespace {

void require_success(bool is_written) {
    if (!is_written)
        fail("cannot write: {}", errno != 0 ? system_cause() : "HDF5 refuses");
}

void describe(hid_t dataset, const detail::Metadata& like) {
    if (const hsize_t count = like.spacing.size(); count > 0) {
        const Hdf5Id space(H5Screate_simple(1, &count, nullptr)),
            spacing(
                H5Acreate2(dataset, "spacing", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT));
        require_success(H5Awrite(spacing, H5T_NATIVE_DOUBLE, like.spacing.data()) >= 0);
    }
    if (!like.unit.empty()) {
        const Hdf5Id type(H5Tcopy(H5T_C_S1)), space(H5Screate(H5S_SCALAR));
        H5Tset_size(type, like.unit.size() + 1);
        const Hdf5Id unit(H5Acreate2(dataset, "unit", type, space, H5P_DEFAULT, H5P_DEFAULT));
        require_success(H5Awrite(unit, type, like.unit.c_str()) >= 0);
    }
}

} // namespace

void create_hdf5(const Target& target, const Shape& shape, Precision precision) {
    const Hdf5Silence silence;
    errno = 0;
    const hid_t real = precision == Precision::f32 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
    const Hdf5Id type(shape.is_complex() ? H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(real))
                                         : H5Tcopy(real));
    for (std::size_t k = 0; shape.is_complex() && k < 2; ++k)
        H5Tinsert(type, k == 0 ? "r" : "i", k * H5Tget_size(real), real);
    const std::vector<hsize_t> extents(shape.extents().begin(), shape.extents().end());
    const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS)), settings(H5Pcreate(H5P_DATASET_CREATE)),
        space(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
    H5Pset_meta_block_size(access, 1 << 12); // All of the header, so that nothing follows x.
    H5Pset_small_data_block_size(access, 0);
    H5Pset_alloc_time(settings, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(settings, H5D_FILL_TIME_NEVER);
    const Hdf5Id file(H5Fcreate(target.path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)),
        dataset(H5Dcreate2(file, "x", type, space, H5P_DEFAULT, settings, H5P_DEFAULT));
    require_success(dataset >= 0);
    describe(dataset, target.how.like);
    require_success(H5Fflush(file, H5F_SCOPE_LOCAL) >= 0);
}

} // namespace proxkit::io

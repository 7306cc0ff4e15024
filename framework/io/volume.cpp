// Files whose values are one block at the end, which can be filled in any order.

#include "modules.hpp"
#include "replacement.hpp"

#include <unistd.h>

#include <filesystem>

namespace proxkit::io {
namespace {

namespace fs = std::filesystem;

bool is_tiff_name(const std::string& path) {
    return extension_of(path) == ".tif" || extension_of(path) == ".tiff";
}

std::size_t size_of_real(Precision precision) {
    return precision == Precision::f32 ? sizeof(float) : sizeof(double);
}

/// Writes over the file, from so many bytes before its end.
void overwrite(const std::string& path, std::size_t from_end, std::string_view bytes) {
    const Handle<std::FILE, std::fclose> file(std::fopen(path.c_str(), "r+be"));
    if (!file || fseeko(file.get(), -static_cast<off_t>(from_end), SEEK_END) != 0 ||
        std::fwrite(bytes.data(), 1, bytes.size(), file.get()) != bytes.size() ||
        std::fflush(file.get()) != 0 || (fsync(fileno(file.get())) != 0 && errno != EINVAL))
        fail("cannot write: {}", system_cause());
}

void create_npy(const Target& target, const Shape& shape, Precision precision) {
    const std::string header = npy_header(shape, precision == Precision::f32 ? "f4" : "f8");
    File file = File::to_write(target.path);
    file.write(header);
    file.close();
    std::error_code failure;
    fs::resize_file(target.path, header.size() + shape.size() * size_of_real(precision), failure);
    if (failure)
        fail("cannot write: {}", lower_case(failure.message()));
}

} // namespace

void write_hdf5(const Target& target, const Array& array) {
    hdf5_module().create(target, array.shape(), array.precision());
    overwrite(target.path, bytes_of(array).size(), bytes_of(array));
}

} // namespace proxkit::io

namespace proxkit::detail {

bool VolumeFile::can_write(const std::string& path) {
    const std::string extension = io::extension_of(path);
    return io::is_tiff_name(path) || extension == ".h5" || extension == ".hdf5" ||
           extension == ".npy";
}

VolumeFile::VolumeFile(std::string path, Shape shape, Precision precision, const Presentation& how,
                       bool goes_on)
    : path_(std::move(path)), shape_(std::move(shape)),
      precision_(io::is_tiff_name(path_) ? Precision::f32 : precision) {
    io::naming(draft(), [&] {
        const io::Target target{draft(), how, {path_, how.notify}};
        if (goes_on) {
            if (io::File::to_read(draft()).remaining() <
                shape_.size() * io::size_of_real(precision_))
                io::fail("it is too short for the slices of {}", shape_.text());
        } else if (io::is_tiff_name(path_)) {
            io::tiff_module().create(target, shape_);
        } else {
            (io::extension_of(path_) == ".npy" ? io::create_npy : io::hdf5_module().create)(
                target, shape_, precision_);
        }
    });
}

void VolumeFile::put(std::size_t first, const Array& slices) const {
    const Array stored = slices.as(precision_);
    const std::size_t rest = shape_.size() / shape_[0] * (shape_[0] - first);
    io::naming(draft(), [&] {
        io::overwrite(draft(), rest * io::size_of_real(precision_), io::bytes_of(stored));
    });
}

void VolumeFile::finish() const {
    io::naming(path_, [&] {
        io::Replacement output(path_);
        output.take(draft());
        output.commit();
    });
}

} // namespace proxkit::detail

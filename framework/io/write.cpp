// Chooses a writer by the extension.

#include "file.hpp"
#include "modules.hpp"
#include "picture.hpp"
#include "replacement.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

struct Writer {
    std::vector<std::string> extensions;
    void (*write)(const Target&, const Array&);
    std::vector<std::string> depths = {};
    bool (*holds)(const Shape&) = nullptr; ///< Null: any shape.
    std::string_view what_it_holds = {};
};

bool png_holds(const Shape& shape) {
    const auto layout = layout_of(shape);
    return layout && layout->pages == 1 && (layout->channels == 1 || layout->channels == 3);
}

bool tiff_holds(const Shape& shape) {
    return layout_of(shape).has_value();
}

bool table_holds(const Shape& shape) {
    return shape.rank() <= 2 && !shape.is_complex() && shape.size() > 0;
}

bool cfl_holds(const Shape& shape) {
    return shape.rank() <= cfl_rank;
}

template <char separator>
void write_separated(const Target& target, const Array& array) {
    write_table(target, array, separator);
}

/// An archive's one variable is named x.
void write_npz_of_x(const Target& target, const Array& array) {
    write_npz(target.path, {{"x", array}});
}

void write_mat_of_x(const Target& target, const Array& array) {
    hdf5_module().write_mat(target.path, {{"x", array}});
}

void write_tiff(const Target& target, const Array& array) {
    tiff_module().write(target, array);
}

Writer writer_for(const std::string& path, const Shape& shape, int bits) {
    const std::vector<Writer> writers{
        {{".npy"}, write_npy},
        {{".npz"}, write_npz_of_x},
        {{".mat"}, write_mat_of_x},
        {{".h5", ".hdf5"}, write_hdf5},
        {{".csv"}, write_separated<','>, {}, table_holds, "a real vector or matrix"},
        {{".tsv", ".txt"}, write_separated<'\t'>, {}, table_holds, "a real vector or matrix"},
        {{".cfl"}, write_cfl, {}, cfl_holds, "up to 16 axes"},
        {{".png"}, write_png, {"8", "16"}, png_holds, "one gray or RGB image"},
        {{".tif", ".tiff"}, write_tiff, {"8", "16", "32", "64"}, tiff_holds, "images and volumes"},
    };
    const std::string extension = extension_of(path);
    std::vector<std::string> known;
    for (const Writer& writer : writers) {
        known.insert(known.end(), writer.extensions.begin(), writer.extensions.end());
        if (std::count(known.begin(), known.end(), extension) == 0)
            continue;
        if (writer.holds != nullptr && !writer.holds(shape))
            fail("{} holds {}, not an array of shape {}; use .npy or .mat", extension,
                 writer.what_it_holds, shape.text());
        if (bits != 0 && writer.depths.empty())
            fail("a depth of {} bits applies to PNG and TIFF, not to {}", bits, extension);
        if (bits != 0 &&
            std::count(writer.depths.begin(), writer.depths.end(), std::to_string(bits)) == 0)
            fail("{} has no depth of {} bits; choose from {}", extension, bits,
                 listed(writer.depths));
        return writer;
    }
    fail("the extension chooses the output's format, and must be one of {}", listed(known));
}

} // namespace

void check_can_store(const std::string& path, const Shape& shape, int bits) {
    naming(path, [&] {
        const Writer writer = writer_for(path, shape, bits);
        if (writer.write == write_tiff) // A missing module must not cost a whole solve.
            tiff_module();
        if (writer.write == write_mat_of_x || writer.write == write_hdf5)
            hdf5_module();
    });
}

void write_array(const std::string& path, const Array& array, const WriteOptions& options) {
    detail::save(path, array,
                 {.bits = options.bits, .notify = options.notify, .offers_display = false});
}

} // namespace proxkit::io

void proxkit::detail::save(const std::string& path, const Array& array, const Presentation& how) {
    using namespace io;
    naming(path, [&] {
        const Writer writer = writer_for(path, array.shape(), how.bits);
        Target target{"", how, {path, how.notify}};
        if (how.like.axes.size() != array.shape().rank())
            target.how.like.axes.clear();
        if (std::vector<double>& spacing = target.how.like.spacing;
            spacing.size() > array.shape().rank())
            spacing.erase(spacing.begin(),
                          spacing.end() - static_cast<std::ptrdiff_t>(array.shape().rank()));
        Replacement output(path);
        target.path = output.path();
        writer.write(target, array);
        if (extension_of(path) == ".cfl") {
            Replacement header(bart_partner(path));
            header.write(cfl_header(array.shape()));
            header.commit();
        }
        output.commit();
    });
}

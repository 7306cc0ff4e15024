// PNG, through libpng. Samples are taken as stored, with no gamma correction.

#include "file.hpp"
#include "formats.hpp"
#include "memory.hpp"
#include "picture.hpp"

#include <png.h>

namespace proxkit::io {
namespace {

/// libpng's state. Its error callback must not return, and an exception, unlike the customary
/// longjmp, runs the destructors on the way.
class Png {
public:
    enum class Mode { read, write };

    Png(Mode mode, const File& file) : mode_(mode) {
        const auto ignore = [](png_structp, png_const_charp) {};
        const auto damaged = [](png_structp, png_const_charp cause) {
            fail("this PNG file is cut short or damaged ({})", cause);
        };
        const auto unwritten = [](png_structp, png_const_charp cause) {
            fail("cannot write: {} ({})", system_cause(), cause);
        };
        codec = mode == Mode::read
                    ? png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, damaged, ignore)
                    : png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, unwritten, ignore);
        if (codec == nullptr)
            throw std::bad_alloc();
        info = png_create_info_struct(codec);
        png_set_user_limits(codec, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
        png_init_io(codec, file.stream());
    }
    Png(const Png&) = delete;
    Png& operator=(const Png&) = delete;
    ~Png() {
        if (mode_ == Mode::read)
            png_destroy_read_struct(&codec, &info, nullptr);
        else
            png_destroy_write_struct(&codec, &info);
    }

    png_structp codec = nullptr;
    png_infop info = nullptr;

private:
    Mode mode_;
};

} // namespace

Matrix read_png(const Source& source) {
    source.refuse_name();
    const File file = File::to_read(source.path);
    const Png png(Png::Mode::read, file);
    png_read_info(png.codec, png.info);
    const int colour = png_get_color_type(png.codec, png.info);
    const Layout layout{1, png_get_image_height(png.codec, png.info),
                        png_get_image_width(png.codec, png.info),
                        (colour & PNG_COLOR_MASK_COLOR) != 0 ? 3U : 1U};
    require_data(layout.height, png_get_rowbytes(png.codec, png.info),
                 deflate_ratio * file.remaining(), "a " + layout.shape().text() + " image");
    ArrayBuilder image(layout.shape(), Precision::f64);

    if ((colour & PNG_COLOR_MASK_ALPHA) != 0 ||
        png_get_valid(png.codec, png.info, PNG_INFO_tRNS) != 0)
        notice_alpha(source);
    png_set_expand(png.codec); // A palette to RGB, and fewer bits to 8.
    png_set_strip_alpha(png.codec);
    const int passes = png_set_interlace_handling(png.codec);
    png_read_update_info(png.codec, png.info);

    const std::size_t bytes = png_get_bit_depth(png.codec, png.info) / 8U;
    const double top = bytes == 1 ? 255 : 65535;
    const std::size_t row_bytes = png_get_rowbytes(png.codec, png.info);
    // The passes of an interlaced image each add to every row.
    const std::size_t kept_rows = passes > 1 ? layout.height : 1;
    std::vector<png_byte> rows(kept_rows * row_bytes);
    std::vector<double> levels(layout.row_size());
    for (int pass = 1; pass <= passes; ++pass)
        for (std::size_t y = 0; y < layout.height; ++y) {
            png_byte* row = &rows[y % kept_rows * row_bytes];
            png_read_row(png.codec, row, nullptr);
            if (pass < passes)
                continue;
            decode({NumberType::Kind::unsigned_integer, bytes, std::endian::big}, row, levels);
            for (std::size_t i = 0; i < levels.size(); ++i)
                image.set(y * levels.size() + i, levels[i] / top);
        }
    png_read_end(png.codec, nullptr);
    return image.finish();
}

void write_png(const Target& target, const Array& array) {
    const Array values = magnitude(array, target.notice);
    const Layout layout = layout_of(values.shape()).value();
    const int bits = target.bits != 0 ? target.bits : integer_depth(values).value_or(8);
    const Levels levels(values, bits, target.notice);

    File file = File::to_write(target.path);
    const Png png(Png::Mode::write, file);
    png_set_IHDR(png.codec, png.info, static_cast<png_uint_32>(layout.width),
                 static_cast<png_uint_32>(layout.height), bits,
                 layout.channels == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png.codec, 3); // Several times faster than 6, a few percent larger.
    png_write_info(png.codec, png.info);
    if (std::endian::native == std::endian::little)
        png_set_swap(png.codec);
    std::vector<png_byte> row(png_get_rowbytes(png.codec, png.info));
    for (std::size_t y = 0; y < layout.height; ++y) {
        levels.fill(y * layout.row_size(), row);
        png_write_row(png.codec, row.data());
    }
    png_write_end(png.codec, nullptr);
    file.close();
}

} // namespace proxkit::io

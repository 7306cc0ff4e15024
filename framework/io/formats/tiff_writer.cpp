// Writes uncompressed TIFF, which every program reads.

#include "formats.hpp"
#include "formats/tiff_file.hpp"
#include "picture.hpp"

#include <cstring>

namespace proxkit::io {
namespace {

void describe_tiff_page(TIFF* tiff, const Layout& layout, int bits) {
    const bool rgb = layout.channels == 3;
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(layout.height));
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(layout.width));
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(layout.channels));
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, bits > 16 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, rgb ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, TIFFDefaultStripSize(tiff, 0));
    if (!rgb && layout.channels > 1) {
        const std::vector<std::uint16_t> extras(layout.channels - 1, EXTRASAMPLE_UNSPECIFIED);
        TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
    }
}

template <Real T>
void fill_with_floats(const Array& array, std::size_t first, std::span<unsigned char> row) {
    for (std::size_t i = 0; i < row.size() / sizeof(T); ++i) {
        const auto value = static_cast<T>(array[first + i]);
        std::memcpy(&row[i * sizeof(T)], &value, sizeof(T));
    }
}

} // namespace

void write_tiff(const Target& target, const Array& array) {
    const Array values = magnitude(array, target.notice);
    const Layout layout = layout_of(values.shape()).value();
    const int bits = target.bits != 0 ? target.bits : integer_depth(values).value_or(32);
    const auto bytes = static_cast<std::size_t>(bits / 8);
    const auto levels =
        bits <= 16 ? std::optional(Levels(values, bits, target.notice)) : std::nullopt;

    const bool big_tiff = values.size() * bytes > 4'000'000'000;
    const TiffFile file(target.path, big_tiff ? "w8" : "w");
    const auto require = [&](bool written) {
        if (!written)
            fail("cannot write: {} ({})", system_cause(), file.error());
    };
    require(file.get() != nullptr);
    std::vector<unsigned char> row(layout.row_size() * bytes);
    std::size_t first = 0;
    for (std::size_t page = 0; page < layout.pages; ++page) {
        describe_tiff_page(file.get(), layout, bits);
        for (std::uint32_t y = 0; y < layout.height; ++y, first += layout.row_size()) {
            if (levels)
                levels->fill(first, row);
            else if (bits == 32)
                fill_with_floats<float>(values, first, row);
            else
                fill_with_floats<double>(values, first, row);
            require(TIFFWriteScanline(file.get(), row.data(), y, 0) == 1);
        }
        require(TIFFWriteDirectory(file.get()) == 1);
    }
}

} // namespace proxkit::io

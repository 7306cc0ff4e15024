#pragma once

#include "formats/tiff/tiff_file.hpp"
#include "memory.hpp"
#include "picture.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {

[[noreturn]] inline void fail_damaged_tiff(const TiffFile& file) {
    fail("this TIFF file is cut short or damaged{}",
         file.error().empty() ? "" : " (" + file.error() + ")");
}

/// The page that libtiff has open. libtiff undoes compression and byte order, but leaves samples
/// packed.
class TiffPage {
public:
    /// Where a plane's values go: its pixels are `step` apart.
    struct Place {
        ArrayBuilder& image;
        std::size_t first, step;
    };

    /// To ImageJ a palette or an inversion is only a way to show the levels, and an offset makes
    /// them signed.
    TiffPage(const TiffFile& file, bool is_imagej, bool has_offset)
        : file_(file), bits_(file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE)),
          samples_(file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)),
          planar_(file.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE),
          layout_{1, file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH),
                  file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH), samples_} {
        read_number_type();
        read_colours();
        inverted_ = inverted_ && !is_imagej;
        if (is_imagej && palette_[0] != nullptr) {
            palette_ = {};
            layout_.channels = 1;
            read_number_type();
        }
        if (has_offset && bits_ == 16 && type_.kind == NumberType::Kind::unsigned_integer) {
            offset_ = 32768;
            white_ = 32767;
        }
        if (TIFFIsTiled(file.get()) != 0) {
            block_height_ = file.field<std::uint32_t>(TIFFTAG_TILELENGTH);
            block_width_ = file.field<std::uint32_t>(TIFFTAG_TILEWIDTH);
        } else {
            block_height_ = std::min<std::size_t>(file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP),
                                                  layout_.height);
            block_width_ = layout_.width;
        }
        if (layout_.shape().size() == 0 || block_height_ == 0 || block_width_ == 0)
            fail_damaged_tiff(file);
    }

    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] Precision precision() const { return type_.precision(); }
    [[nodiscard]] bool has_alpha() const { return layout_.channels < samples_; }
    /// A page may be a volume by itself.
    [[nodiscard]] std::size_t depth() const {
        return file_.field<std::uint32_t>(TIFFTAG_IMAGEDEPTH);
    }

    [[nodiscard]] std::optional<detail::IntegerType> integers() const {
        if (type_.kind == NumberType::Kind::floating)
            return std::nullopt;
        if (palette_[0] != nullptr)
            return white_ == 65535 ? detail::IntegerType{16, false, 65535} : detail::IntegerType{};
        return detail::IntegerType{static_cast<int>(std::bit_ceil(std::max<std::size_t>(bits_, 8))),
                                   type_.kind == NumberType::Kind::signed_integer || offset_ > 0,
                                   white_};
    }

    /// Throws if the page cannot come out of `file_size` bytes under its compression.
    void require_within(std::size_t file_size) const {
        const auto compression = file_.field<std::uint16_t>(TIFFTAG_COMPRESSION);
        std::size_t ratio = 1 << 20; // Fax and the newer codecs shrink a blank page to nothing.
        if (compression == COMPRESSION_NONE)
            ratio = 1;
        else if (compression == COMPRESSION_PACKBITS || compression == COMPRESSION_LZW ||
                 compression == COMPRESSION_ADOBE_DEFLATE || compression == COMPRESSION_DEFLATE)
            ratio = 4096; // The longest string of LZW, which is the most of the three.
        if (TIFFIsCODECConfigured(compression) == 0)
            fail("TIFF compression {} is not supported; save with LZW, Deflate or none",
                 compression);
        require_data(std::max(layout_.height, block_height_),
                     (std::max(layout_.width, block_width_) * samples_ * bits_ + 7) / 8,
                     ratio * file_size, "a " + layout_.shape().text() + " image");
    }

    /// Decodes the strips or tiles of slice `z`.
    void read(const Place& to, std::size_t z) const {
        const std::size_t tile_depth = file_.field<std::uint32_t>(TIFFTAG_TILEDEPTH);
        if (depth() > 1 && tile_depth != 1)
            fail("TIFF tiles that span several slices are not supported; save a page for each");
        const std::size_t interleaved = planar_ ? 1 : samples_;
        const std::size_t row_bytes = (block_width_ * interleaved * bits_ + 7) / 8;
        require_memory(block_height_ + 64, row_bytes, "one strip or tile");
        std::vector<unsigned char> block(block_height_ * row_bytes);
        std::vector<double> row(block_width_ * interleaved);
        const std::size_t blocks =
            ((layout_.height - 1) / block_height_ + 1) * ((layout_.width - 1) / block_width_ + 1);
        for (std::size_t plane = 0; plane < samples_; plane += interleaved) {
            auto index = static_cast<std::uint32_t>((plane * depth() + z) * blocks);
            for (std::size_t top = 0; top < layout_.height; top += block_height_)
                for (std::size_t left = 0; left < layout_.width; left += block_width_) {
                    const std::size_t rows = std::min(block_height_, layout_.height - top);
                    const std::size_t columns = std::min(block_width_, layout_.width - left);
                    read_block(index++, block, rows * row_bytes);
                    for (std::size_t y = 0; y < rows; ++y) {
                        unpack(&block[y * row_bytes], row);
                        store(std::span(row).first(columns * interleaved), plane, to,
                              (top + y) * layout_.width + left);
                    }
                }
        }
    }

    /// Reads plane `z` of those that follow this page's pixels with no directory of their own.
    void read_following(const File& file, const Place& to, std::size_t z) const {
        TIFF* tiff = file_.get();
        if (file_.field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE || is_packed() ||
            (planar_ && samples_ > 1) || TIFFIsTiled(tiff) != 0)
            fail("a TIFF stack with a single directory must be uncompressed; save a page for each "
                 "slice");
        const NumberType stored{type_.kind, type_.bytes,
                                TIFFIsBigEndian(tiff) != 0 ? std::endian::big
                                                           : std::endian::little};
        std::vector<double> row(layout_.width * samples_);
        std::vector<char> bytes(row.size() * stored.bytes);
        file.seek(TIFFGetStrileOffset(tiff, 0) + z * layout_.height * bytes.size());
        for (std::size_t y = 0; y < layout_.height; ++y) {
            file.read(bytes.data(), bytes.size());
            decode(stored, bytes.data(), row);
            store(row, 0, to, y * layout_.width);
        }
    }

private:
    void read_number_type() {
        const auto format = file_.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
        type_ = {NumberType::Kind::unsigned_integer, bits_ / 8};
        white_ = std::ldexp(1, static_cast<int>(bits_)) - 1;
        if (format == SAMPLEFORMAT_INT) {
            type_.kind = NumberType::Kind::signed_integer;
            white_ = (white_ - 1) / 2;
        } else if (format == SAMPLEFORMAT_IEEEFP) {
            type_.kind = NumberType::Kind::floating;
            white_ = 1;
        } else if (format != SAMPLEFORMAT_UINT && format != SAMPLEFORMAT_VOID) {
            fail("complex TIFF samples are not supported; save the array as .npy");
        }
        const bool packable = type_.kind == NumberType::Kind::unsigned_integer && bits_ < 16;
        if (bits_ == 0 || (is_packed() && !packable))
            fail("TIFF samples of {} bits are not supported", bits_);
    }

    void read_colours() {
        TIFF* tiff = file_.get();
        std::uint16_t colours = PHOTOMETRIC_MINISBLACK;
        TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &colours);
        if (colours == PHOTOMETRIC_YCBCR && !planar_ &&
            file_.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
            TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
            colours = PHOTOMETRIC_RGB;
        }
        if (colours > PHOTOMETRIC_PALETTE && colours != PHOTOMETRIC_CFA)
            fail("TIFF colour model {} (such as CMYK, YCbCr or Lab) is not supported; "
                 "save the image as gray or RGB",
                 colours);
        inverted_ = colours == PHOTOMETRIC_MINISWHITE && type_.kind != NumberType::Kind::floating;

        std::uint16_t extras = 0;
        const std::uint16_t* kinds = nullptr;
        TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds);
        if (extras > 0 && kinds[extras - 1] != EXTRASAMPLE_UNSPECIFIED)
            --layout_.channels;

        if (colours != PHOTOMETRIC_PALETTE)
            return;
        if (layout_.channels != 1 || bits_ > 16 ||
            type_.kind != NumberType::Kind::unsigned_integer ||
            TIFFGetField(tiff, TIFFTAG_COLORMAP, &palette_[0], &palette_[1], &palette_[2]) == 0)
            fail_damaged_tiff(file_);
        const auto is_like_red = [&](const std::uint16_t* colour) {
            return std::equal(colour, colour + (std::size_t{1} << bits_), palette_[0]);
        };
        layout_.channels = std::ranges::all_of(palette_, is_like_red) ? 1 : 3;
        // Entries are 16 bits wide, but many writers store an 8-bit level v as v or as 256 v.
        unsigned used_bits = 0;
        for (const std::uint16_t* colour : palette_)
            for (std::size_t i = 0; i < (std::size_t{1} << bits_); ++i)
                used_bits |= colour[i];
        white_ = used_bits < 256 ? 255 : 65535;
        if (used_bits % 256 == 0)
            white_ = 255 * 256;
    }

    [[nodiscard]] bool is_packed() const {
        return bits_ != 8 && bits_ != 16 && bits_ != 32 && bits_ != 64;
    }

    void read_block(std::uint32_t index, std::span<unsigned char> block, std::size_t needed) const {
        TIFF* tiff = file_.get();
        const auto size = static_cast<tmsize_t>(block.size());
        const tmsize_t count = TIFFIsTiled(tiff) != 0
                                   ? TIFFReadEncodedTile(tiff, index, block.data(), size)
                                   : TIFFReadEncodedStrip(tiff, index, block.data(), size);
        if (count < static_cast<tmsize_t>(needed))
            fail_damaged_tiff(file_);
    }

    void unpack(const unsigned char* bytes, std::span<double> row) const {
        if (!is_packed())
            return decode(type_, bytes, row);
        std::size_t window = 0; // The highest bit comes first.
        std::size_t filled = 0;
        for (double& sample : row) {
            for (; filled < bits_; filled += 8)
                window = (window << 8) | *bytes++;
            filled -= bits_;
            sample = static_cast<double>((window >> filled) & ((std::size_t{1} << bits_) - 1));
        }
    }

    /// Stores a run of pixels, whose samples start with channel `plane`.
    void store(std::span<const double> row, std::size_t plane, const Place& to,
               std::size_t pixel) const {
        std::size_t place = to.first + pixel * to.step;
        const std::size_t interleaved = planar_ ? 1 : samples_;
        for (std::size_t i = 0; i < row.size(); i += interleaved, place += to.step)
            if (palette_[0] == nullptr)
                for (std::size_t c = 0; c < interleaved && plane + c < layout_.channels; ++c)
                    to.image.set(place + plane + c,
                                 (inverted_ ? white_ - row[i + c] : row[i + c] - offset_) / white_);
            else if (plane == 0)
                for (std::size_t c = 0; c < layout_.channels; ++c)
                    to.image.set(place + c, palette_[c][static_cast<std::size_t>(row[i])] / white_);
    }

    const TiffFile& file_;
    std::size_t bits_;
    std::size_t samples_;
    bool planar_;
    Layout layout_;
    std::size_t block_height_ = 0;
    std::size_t block_width_ = 0;
    NumberType type_;
    double white_ = 1;
    double offset_ = 0;
    bool inverted_ = false;
    std::array<const std::uint16_t*, 3> palette_{};
};

} // namespace proxkit::io

// Writes uncompressed TIFF as ImageJ does, which other programs read too: a page for each channel
// of each slice, unless the pixels are plain RGB, and a description that tells the axes.

#include "formats.hpp"
#include "formats/tiff/tiff_file.hpp"
#include "levels.hpp"
#include "picture.hpp"

#include <cmath>
#include <cstring>

namespace proxkit::io {
namespace {

class TiffWriter {
public:
    /// With no values, it writes zeros.
    TiffWriter(const Target& target, const Shape& shape, const Array& values)
        : target_(target), like_(target.how.like), shape_(shape), values_(values),
          layout_(layout_of(shape, like_.axes).value()) {
        if (!values.empty())
            choose_samples();
        const bool is_rgb = layout_.channels == 3 && format_ == SAMPLEFORMAT_UINT &&
                            (bits_ == 8 || (bits_ == 16 && layout_.pages == 1));
        samples_ = is_rgb ? 3 : 1;
        pages_per_slice_ = layout_.channels / samples_;
        pages_ = layout_.pages * pages_per_slice_;
        row_.resize(layout_.width * samples_ * static_cast<std::size_t>(bits_ / 8));
    }

    void write() {
        // Offsets have 32 bits. ImageJ cannot read BigTIFF, and lets the pages run on instead.
        constexpr std::size_t most_bytes = 4'000'000'000, directory_bytes = 512;
        const std::size_t page_bytes = layout_.height * row_.size();
        const bool is_big = page_bytes > most_bytes;
        const bool runs_on = !is_big && pages_ * (page_bytes + directory_bytes) > most_bytes;
        write_pages(is_big ? "w8" : "w", runs_on ? 1 : pages_);
        if (!runs_on)
            return;
        File file = File::to_append(target_.path);
        for (std::size_t page = 1; page < pages_; ++page)
            for (std::size_t y = 0; y < layout_.height; ++y)
                file.write({reinterpret_cast<const char*>(row(page, y)), row_.size()});
        file.close();
    }

private:
    void choose_samples() {
        const detail::Presentation& how = target_.how;
        if (const auto own = own_integers(how, true)) {
            bits_ = own->bits;
            format_ = own->is_signed ? SAMPLEFORMAT_INT : SAMPLEFORMAT_UINT;
            levels_.emplace(values_, layout_.channels, *own, how.own_units, target_.notice);
            return;
        }
        bits_ = how.bits != 0 ? how.bits : how.display ? 8 : integer_depth(values_).value_or(32);
        format_ = bits_ > 16 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT;
        if (bits_ == 64)
            target_.notice("ImageJ opens no 64-bit TIFF; for that, give `bits=32`");
        if (bits_ <= 16)
            levels_.emplace(display_for(values_, layout_.channels, bits_, how, target_.notice),
                            bits_);
    }

    /// ImageJ and tifffile take the pixels of such a file as one block, so all directories go
    /// first.
    void write_pages(const char* mode, std::size_t count) {
        const TiffFile file(target_.path, mode);
        const auto require = [&](bool written) {
            if (!written)
                fail("cannot write: {} ({})", system_cause(), file.error());
        };
        TIFF* tiff = file.get();
        require(tiff != nullptr);
        TIFFSetField(tiff, TIFFTAG_SOFTWARE, "proxkit");
        TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description().c_str());
        for (std::size_t page = 0; page < count; ++page) {
            describe_page(tiff);
            require(TIFFDeferStrileArrayWriting(tiff) == 1 &&
                    TIFFWriteCheck(tiff, 0, "proxkit") == 1 && TIFFWriteDirectory(tiff) == 1);
        }
        for (std::size_t page = 0; page < count; ++page) {
            require((page == 0 ? TIFFSetDirectory(tiff, 0) : TIFFReadDirectory(tiff)) == 1);
            for (std::size_t y = 0; y < layout_.height; ++y) {
                const auto size = static_cast<tmsize_t>(row_.size());
                require(TIFFWriteRawStrip(tiff, 0, row(page, y), size) == size);
            }
            require(TIFFForceStrileArrayWriting(tiff) == 1);
        }
    }

    [[nodiscard]] std::string description() const {
        std::size_t frames = like_.axes.starts_with("TY") ? layout_.pages : 1;
        if (like_.axes.starts_with("TZ") || like_.axes.starts_with("QQ") || shape_.rank() == 5)
            frames = shape_[0];
        std::string text = "ImageJ=1.11a\n";
        for (const auto& [key, count] : {std::pair("images", pages_),
                                         {"channels", pages_per_slice_},
                                         {"slices", layout_.pages / frames},
                                         {"frames", frames}})
            if (count > 1)
                text += fmt::format("{}={}\n", key, count);
        if (pages_per_slice_ > 1 || frames > 1)
            text += "hyperstack=true\n";
        if (pages_per_slice_ > 1)
            text += pages_per_slice_ <= 4 ? "mode=composite\n" : "mode=grayscale\n";
        if (!like_.spacing.empty()) // Without a unit, ImageJ ignores the sides.
            text += fmt::format("unit={}\n", like_.unit.empty() ? "unit" : like_.unit);
        if (like_.spacing.size() == 3)
            text += fmt::format("spacing={}\n", like_.spacing[0]);
        if (frames > 1 && like_.interval > 0)
            text += fmt::format("finterval={}\n", like_.interval);
        return text;
    }

    void describe_page(TIFF* tiff) const {
        TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(layout_.height));
        TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(layout_.width));
        TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(samples_));
        TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, bits_);
        TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, format_);
        TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC,
                     samples_ == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
        TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
        TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(layout_.height));
        if (const std::size_t rank = like_.spacing.size(); rank >= 2) {
            TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT,
                         like_.unit == "inch" ? RESUNIT_INCH
                         : like_.unit == "cm" ? RESUNIT_CENTIMETER
                                              : RESUNIT_NONE);
            TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / like_.spacing[rank - 2]);
            TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / like_.spacing[rank - 1]);
        }
    }

    unsigned char* row(std::size_t page, std::size_t y) {
        const std::size_t first =
            (page / pages_per_slice_ * layout_.height + y) * layout_.row_size() +
            page % pages_per_slice_;
        const auto bytes = static_cast<std::size_t>(bits_ / 8);
        for (std::size_t i = 0; i < layout_.width * samples_ && !values_.empty(); ++i) {
            const double value = values_[first + i * pages_per_slice_];
            const auto single = static_cast<float>(value);
            if (levels_)
                levels_->store(value, &row_[i * bytes]);
            else
                std::memcpy(&row_[i * bytes],
                            bits_ == 32 ? static_cast<const void*>(&single) : &value, bytes);
        }
        return row_.data();
    }

    const Target& target_;
    const detail::Metadata& like_;
    Shape shape_;
    Array values_;
    Layout layout_;
    int bits_ = 32, format_ = SAMPLEFORMAT_IEEEFP;
    std::optional<Levels> levels_; ///< None for floats.
    std::size_t samples_ = 1, pages_per_slice_ = 1, pages_ = 1;
    std::vector<unsigned char> row_;
};

} // namespace

void write_tiff(const Target& target, const Array& array) {
    const Array real = magnitude(array, target.notice);
    TiffWriter(target, real.shape(), real).write();
}

void create_tiff(const Target& target, const Shape& shape) {
    TiffWriter(target, shape, {}).write();
}

extern "C" PROXKIT_API const TiffModule proxkit_library{read_tiff, write_tiff, create_tiff};

} // namespace proxkit::io

// Reads the pages of a TIFF file into one array.

#include "formats.hpp"
#include "formats/tiff/page.hpp"
#include "formats/tiff/stack.hpp"
#include "text/scan.hpp"

#include <numeric>

namespace proxkit::io {
namespace {

/// Where the pages start, thumbnails and masks aside.
std::vector<std::uint64_t> tiff_pages(const TiffFile& file) {
    std::vector<std::uint64_t> pages{TIFFCurrentDirOffset(file.get())};
    const auto is_aside = [&] {
        return (file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) &
                (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
    };
    const bool first_is_aside = is_aside();
    while (TIFFLastDirectory(file.get()) == 0) {
        if (TIFFReadDirectory(file.get()) == 0)
            fail_damaged_tiff(file);
        if (!is_aside())
            pages.push_back(TIFFCurrentDirOffset(file.get()));
    }
    if (first_is_aside && pages.size() > 1)
        pages.erase(pages.begin());
    return pages;
}

class TiffReader {
public:
    explicit TiffReader(const Source& source)
        : source_(source), tiff_(source.path, "rm"), // m: a mapped file would count as memory.
          file_(File::to_read(source.path)), file_size_(file_.remaining()) {
        if (tiff_.get() == nullptr)
            fail_damaged_tiff(tiff_);
        pages_ = tiff_pages(tiff_);
        const TiffPage first = open(0);
        const char* description = "";
        TIFFGetField(tiff_.get(), TIFFTAG_IMAGEDESCRIPTION, &description);
        stack_ = described_stack(description, pages_.size(), first.layout(), source.notice);
        if (first.depth() > 1 && pages_.size() > 1)
            fail("this TIFF file has several pages that are volumes; save a page for each slice");
        if (first.depth() > 1)
            stack_.axes = {{'Z', first.depth()}};
        take_resolution();
        shares_one_page_ = pages_.size() == 1 && stack_.planes() > 1;
        if (!source.name.empty())
            keep_named_plane();
    }

    Contents read() {
        const TiffPage first = open(page_of(0));
        first.require_within(file_size_ / stack_.planes());
        if (first.has_alpha())
            notice_alpha(source_);
        if (tiff_.field<std::uint16_t>(TIFFTAG_ORIENTATION) > ORIENTATION_TOPLEFT)
            notice_orientation(source_);
        const Layout plane = first.layout();
        detail::Metadata metadata = stack_.metadata(plane);
        metadata.integers = first.integers();
        ArrayBuilder image(stack_.shape(plane), first.precision());
        for (std::size_t i = 0; i < stack_.planes(); ++i) {
            const TiffPage page = open(page_of(i));
            page.require_within(file_size_);
            if (page.layout().shape() != plane.shape())
                fail("page 1 is {} but page {} is {}, so they form no volume; pick one, as in {}:1",
                     plane.shape().text(), page_of(i) + 1, page.layout().shape().text(),
                     source_.path);
            const TiffPage::Place place{image, stack_.start_of(i, plane),
                                        stack_.channels() * plane.channels};
            if (shares_one_page_ && (page.depth() == 1 || TIFFIsTiled(tiff_.get()) == 0))
                page.read_following(file_, place, stored(i));
            else
                page.read(place, shares_one_page_ ? stored(i) : 0);
        }
        return {{.values = image.finish(), .metadata = metadata}};
    }

private:
    /// ImageJ names the unit in its description, and OME gives the sides there too.
    void take_resolution() {
        if (!stack_.is_imagej && stack_.width > 0)
            return;
        const double across = tiff_.field<float>(TIFFTAG_XRESOLUTION),
                     down = tiff_.field<float>(TIFFTAG_YRESOLUTION);
        if (!stack_.is_imagej) {
            const auto unit = tiff_.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
            stack_.unit = unit == RESUNIT_INCH ? "inch" : unit == RESUNIT_CENTIMETER ? "cm" : "";
            stack_.width = stack_.height = 1;
        }
        const bool is_set = across > 0 && down > 0 &&
                            (across != 1 || down != 1 || stack_.depth > 0 || !stack_.unit.empty());
        stack_.width = is_set ? stack_.width / across : 0;
        stack_.height = is_set ? stack_.height / down : 0;
    }

    [[nodiscard]] std::size_t stored(std::size_t plane) const {
        return stack_.pages.empty() ? plane : stack_.pages[plane];
    }
    [[nodiscard]] std::size_t page_of(std::size_t plane) const {
        return shares_one_page_ ? 0 : stored(plane);
    }

    TiffPage open(std::size_t page) {
        if (page >= pages_.size() || TIFFSetSubDirectory(tiff_.get(), pages_[page]) == 0)
            fail_damaged_tiff(tiff_);
        return {tiff_, stack_.is_imagej, stack_.has_offset};
    }

    /// In a file of our own, a slice keeps its channels, whichever way they had to be stored.
    void keep_named_plane() {
        const char* software = "";
        TIFFGetField(tiff_.get(), TIFFTAG_SOFTWARE, &software);
        const bool is_own = stack_.is_described && std::string_view(software) == "proxkit";
        const std::size_t channels = is_own ? stack_.channels() : 1;
        const std::size_t count = (shares_one_page_ ? stack_.planes() : pages_.size()) / channels;
        const std::size_t number = parse_count(source_.name).value_or(0);
        if (number < 1 || number > count)
            fail("there is no page '{}'; the pages are 1 to {}", source_.name, count);
        stack_.axes = {{'C', channels}};
        stack_.pages.resize(channels);
        std::iota(stack_.pages.begin(), stack_.pages.end(), (number - 1) * channels);
    }

    const Source& source_;
    TiffFile tiff_;
    File file_;
    std::size_t file_size_;
    std::vector<std::uint64_t> pages_;
    Stack stack_;
    bool shares_one_page_ = false;
};

} // namespace

Contents read_tiff(const Source& source) {
    return TiffReader(source).read();
}

} // namespace proxkit::io

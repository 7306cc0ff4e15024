#pragma once

#include "file.hpp"
#include "modules.hpp"

#include <tiffio.h>

#include <array>
#include <cstdarg>

namespace proxkit::io {

/// An open TIFF file that keeps libtiff's first error, and lets it print nothing.
class TiffFile {
public:
    TiffFile(const std::string& path, const char* mode) {
        const Handle<TIFFOpenOptions, TIFFOpenOptionsFree> options(TIFFOpenOptionsAlloc());
        TIFFOpenOptionsSetErrorHandlerExtR(options.get(), record, &error_);
        TIFFOpenOptionsSetWarningHandlerExtR(options.get(), record, nullptr);
        tiff_.reset(TIFFOpenExt(path.c_str(), mode, options.get()));
    }
    TiffFile(const TiffFile&) = delete;
    TiffFile& operator=(const TiffFile&) = delete;
    ~TiffFile() = default;

    /// Null if the file could not be opened.
    [[nodiscard]] TIFF* get() const { return tiff_.get(); }
    [[nodiscard]] const std::string& error() const { return error_; }

    /// A field of the current page, its default, or else 0. T must be the tag's own type.
    template <class T>
    [[nodiscard]] T field(std::uint32_t tag) const {
        T value{};
        TIFFGetFieldDefaulted(get(), tag, &value);
        return value;
    }

private:
    __attribute__((format(printf, 4, 0))) static int record(TIFF* /*tiff*/, void* to,
                                                            const char* /*module*/,
                                                            const char* format, va_list arguments) {
        auto* error = static_cast<std::string*>(to);
        std::array<char, 256> text{};
        if (error != nullptr && error->empty() &&
            std::vsnprintf(text.data(), text.size(), format, arguments) > 0)
            *error = text.data();
        return 1;
    }

    std::string error_;
    Handle<TIFF, TIFFClose> tiff_;
};

Contents read_tiff(const Source& source);
void write_tiff(const Target& target, const Array& array);
void create_tiff(const Target& target, const Shape& shape);

} // namespace proxkit::io

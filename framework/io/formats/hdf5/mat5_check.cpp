// matio trusts a version 5 to 7 file: it takes a cut one for whole, and pads an array that has too
// few values with whatever was in memory. So the file's frame is checked here first.

#include "file.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "memory.hpp"

#include <matio.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

namespace proxkit::io {
namespace {

/// A chain of elements, each a type, a length, and bytes padded to a multiple of 8.
class Mat5Elements {
public:
    struct Element {
        std::size_t type, length, start;
    };

    Mat5Elements(std::string bytes, std::endian order) : bytes_(std::move(bytes)), order_(order) {}

    /// 0 beyond the end.
    [[nodiscard]] std::size_t word(std::size_t at) const {
        double value = 0;
        if (at + 4 <= bytes_.size())
            decode({NumberType::Kind::unsigned_integer, 4, order_}, &bytes_[at], {&value, 1});
        return static_cast<std::size_t>(value);
    }

    Element next() {
        const std::size_t at = std::exchange(position_, position_ + 8);
        if (word(at) > 0xFFFF) // Up to four bytes share their tag's eight.
            return {word(at) & 0xFFFF, word(at) >> 16, at + 4};
        if (word(at) != MAT_T_MATRIX) // A matrix is entered, not passed.
            position_ += (word(at + 4) + 7) / 8 * 8;
        return {word(at), word(at + 4), at + 8};
    }

private:
    std::string bytes_;
    std::endian order_;
    std::size_t position_ = 0;
};

/// The start of what the next `length` bytes of `file` inflate to, once their checksum holds.
std::string inflated_start(const File& file, std::size_t length, std::size_t wanted) {
    z_stream stream{};
    if (inflateInit(&stream) != Z_OK)
        throw std::bad_alloc();
    const Handle<z_stream, inflateEnd> cleanup(&stream);
    std::string start;
    std::vector<Bytef> in(1 << 16);
    std::vector<Bytef> out(1 << 16);
    for (int status = Z_OK; status != Z_STREAM_END;) {
        if (stream.avail_in == 0) {
            stream.next_in = in.data();
            stream.avail_in = static_cast<uInt>(std::min(length, in.size()));
            file.read(in.data(), stream.avail_in);
            length -= stream.avail_in;
        }
        stream.next_out = out.data();
        stream.avail_out = static_cast<uInt>(out.size());
        status = inflate(&stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END)
            fail("this MATLAB file is damaged: a variable does not decompress");
        const std::size_t count = std::min(out.size() - stream.avail_out, wanted - start.size());
        start.append(reinterpret_cast<const char*>(out.data()), count);
    }
    return start;
}

/// A dense array is its class, its extents, its name and its values.
void require_matching_values(Mat5Elements variable) {
    variable.next();
    const std::size_t kind = variable.word(variable.next().start) & 0xFF;
    const auto extents = variable.next();
    variable.next();
    const auto values = variable.next();
    if (kind < MAT_C_DOUBLE || kind > MAT_C_UINT64 || values.type == 0)
        return;
    std::vector<std::size_t> n;
    for (std::size_t at = 0; at < extents.length; at += 4)
        n.push_back(variable.word(extents.start + at));
    const Shape shape(n);
    const std::size_t size =
        values.type <= MAT_T_UINT64 ? Mat_SizeOf(static_cast<matio_types>(values.type)) : 0;
    require_data(shape.size(), size, values.length, "a " + shape.text() + " array");
    if (shape.size() * size != values.length)
        fail("this MATLAB file is damaged: a {} array has {} bytes", shape.text(), values.length);
}

} // namespace

void require_sound_mat5(const std::string& path) {
    constexpr std::size_t head = 512;
    const File file = File::to_read(path);
    const std::string header = file.read_some(128); // It ends with the version and the byte order.
    const auto order = header.ends_with("IM") ? std::endian::little : std::endian::big;
    if (!header.ends_with(std::string_view(order == std::endian::little ? "\0\1IM" : "\1\0MI", 4)))
        return;
    while (file.remaining() >= 8) {
        const std::string tag = file.read_some(8);
        const auto variable = Mat5Elements(tag, order).next();
        require_data(variable.length, 1, file.remaining(), "a variable");
        const off_t end = ftello(file.stream()) + static_cast<off_t>(variable.length);
        require_matching_values({variable.type == MAT_T_COMPRESSED
                                     ? inflated_start(file, variable.length, head)
                                     : tag + file.read_some(std::min(head, variable.length)),
                                 order});
        if (fseeko(file.stream(), end, SEEK_SET) != 0)
            fail("cannot read: {}", system_cause());
    }
}

} // namespace proxkit::io

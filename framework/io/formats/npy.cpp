// NumPy's .npy: a signature, a Python dictionary literal, and the values.

#include "file.hpp"
#include "formats.hpp"
#include "memory.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace proxkit::io {
namespace {

constexpr std::string_view npy_signature = "\x93NUMPY";

/// What follows `'key':` in the header.
std::string_view npy_field(std::string_view header, std::string_view key) {
    auto at = header.find(key);
    at = header.find_first_not_of(" :", at == std::string_view::npos ? at : at + key.size() + 1);
    if (at == std::string_view::npos)
        fail("the .npy header has no '{}'; the file is damaged", key);
    return header.substr(at);
}

std::vector<std::size_t> npy_extents(std::string_view field) {
    const auto end = field.find(')');
    if (!field.starts_with('(') || end == std::string_view::npos)
        fail("the .npy header's shape {} is damaged", excerpt(field));
    std::vector<std::size_t> extents;
    // Python 2 wrote long integers as 3L.
    for (std::size_t at = 1; (at = field.find_first_not_of(" ,L", at)) < end;) {
        const auto [stop, error] = std::from_chars(&field[at], &field[end], extents.emplace_back());
        if (error != std::errc())
            fail("the .npy header's shape {} is impossible", excerpt(field.substr(0, end + 1)));
        at = static_cast<std::size_t>(stop - field.data());
    }
    return extents;
}

struct NpyType {
    NumberType number;
    bool complex = false;
};

/// From a field such as '<f8'.
NpyType npy_type(std::string_view field) {
    if (field.starts_with('['))
        fail("the array has named fields; save one field as a plain numeric array");
    const std::string_view code = field.substr(1, field.find(field.front(), 1) - 1);
    const char kind = code.size() >= 2 ? code[1] : '?';
    if (kind == 'O')
        fail("the array holds pickled Python objects, which are never loaded; save numbers");
    NpyType type{.number = {}, .complex = kind == 'c'};
    if (std::string_view("biufc").find(kind) != std::string_view::npos)
        std::from_chars(code.data() + 2, code.data() + code.size(), type.number.bytes);
    type.number.bytes /= type.complex ? 2 : 1;
    if (!std::has_single_bit(type.number.bytes) || type.number.bytes > sizeof(long double))
        fail("the array's type {} is not numeric", excerpt(code));
    if (kind == 'b' || kind == 'u')
        type.number.kind = NumberType::Kind::unsigned_integer;
    if (kind == 'i')
        type.number.kind = NumberType::Kind::signed_integer;
    if (code[0] == '<' || code[0] == '>')
        type.number.order = code[0] == '<' ? std::endian::little : std::endian::big;
    return type;
}

} // namespace

Array read_npy_stream(const ReadBytes& read, std::size_t size, Narrow narrow) {
    const auto take = [&](std::size_t bytes) {
        if (bytes > size)
            fail("the .npy header is cut short");
        size -= bytes;
        std::string taken(bytes, '\0');
        read(taken.data(), bytes);
        return taken;
    };
    if (take(npy_signature.size()) != npy_signature)
        fail("this is not a .npy array");
    const int version = static_cast<unsigned char>(take(2)[0]);
    if (version < 1 || version > 3)
        fail("the .npy format version is {}; versions 1 to 3 are supported", version);
    const std::string stored_length = take(version == 1 ? 2 : 4);
    std::array<double, 1> length{};
    decode({NumberType::Kind::unsigned_integer, stored_length.size(), std::endian::little},
           stored_length.data(), length);
    if (length[0] > 1e6)
        fail("the .npy header claims to be {} bytes long; the file is damaged", length[0]);
    const std::string header = take(static_cast<std::size_t>(length[0]));

    const NpyType type = npy_type(npy_field(header, "descr"));
    const Shape shape(npy_extents(npy_field(header, "shape")), type.complex);
    const std::string_view fortran = npy_field(header, "fortran_order");
    if (!fortran.starts_with("True") && !fortran.starts_with("False"))
        fail("the .npy header's fortran_order is neither True nor False; the file is damaged");
    require_data(shape.size(), type.number.bytes, size, "a " + shape.text() + " array");
    if (const std::size_t extra = size - shape.size() * type.number.bytes; extra > 0)
        fail(
            "{} bytes follow the {} array; the file is damaged, or several arrays were saved to it",
            extra, shape.text());
    return read_elements(read, shape, type.number,
                         fortran.starts_with("True") ? Order::column_major : Order::row_major,
                         narrow);
}

std::optional<std::string> npy_word(std::string_view bytes) {
    constexpr std::size_t preamble = 10; // It may hold a line end, as the header's length.
    const std::string_view header = bytes.substr(0, bytes.find('\n', preamble) + 1);
    if (!header.starts_with(npy_signature) || header.find("descr") == std::string_view::npos ||
        npy_field(header, "descr").find_first_of("US") != 2 ||
        Shape(npy_extents(npy_field(header, "shape"))).size() != 1)
        return std::nullopt;
    std::string word(bytes.substr(header.size()));
    std::erase(word, '\0'); // Of four bytes a letter, ASCII uses one.
    return word;
}

Matrix read_npy(const Source& source) {
    source.refuse_name();
    const File file = File::to_read(source.path);
    return read_npy_stream([&](void* to, std::size_t bytes) { file.read(to, bytes); },
                           file.remaining());
}

std::string npy_header(const Shape& shape, std::string_view type) {
    std::string extents;
    for (const std::size_t extent : shape.extents())
        extents += fmt::format("{}, ", extent);
    std::string fields =
        fmt::format("{{'descr': '{}{}', 'fortran_order': False, 'shape': ({}), }}",
                    std::endian::native == std::endian::little ? '<' : '>', type, extents);
    constexpr std::size_t preamble = 10;
    constexpr std::size_t alignment = 64;
    fields.append(alignment - 1 - (preamble + fields.size()) % alignment, ' ').push_back('\n');
    return std::string(npy_signature) + '\1' + '\0' + static_cast<char>(fields.size() % 256) +
           static_cast<char>(fields.size() / 256) + fields;
}

std::string npy_header(const Array& array) {
    const bool single = array.precision() == Precision::f32;
    if (array.shape().is_complex())
        return npy_header(array.shape(), single ? "c8" : "c16");
    return npy_header(array.shape(), single ? "f4" : "f8");
}

void write_npy(const Target& target, const Array& array) {
    File file = File::to_write(target.path);
    file.write(npy_header(array));
    file.write(bytes_of(array));
    file.close();
}

} // namespace proxkit::io

// Sparse matrices in MATLAB's version 4, which matio misreads. Each is stored as a full matrix with
// a row (i, j, value[, imaginary part]) for each entry, and a last row that holds its size.

#include "file.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "memory.hpp"
#include "sparse.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::io {
namespace {

[[noreturn]] void fail_damaged_mat4() {
    fail("this MATLAB file is cut short or damaged");
}

SparseMatrix from_triplets(const Array& table) {
    const std::size_t count = table.shape()[0], width = table.shape()[1];
    if (count == 0 || width < 3 || width > 4)
        fail_damaged_mat4();
    const auto index = [&](std::size_t k, std::size_t axis, double least, double most) {
        const double value = table[k * width + axis];
        if (!(value >= least && value <= most) || value != std::floor(value))
            fail_damaged_mat4();
        return static_cast<std::uint32_t>(value);
    };
    const std::uint32_t rows = index(count - 1, 0, 0, UINT32_MAX),
                        columns = index(count - 1, 1, 0, UINT32_MAX);
    const Shape shape({rows, columns}, width == 4);
    require_sparse_size(shape, count);
    std::vector<Entry> entries;
    for (std::size_t k = 0; k + 1 < count; ++k)
        entries.push_back({index(k, 0, 1, rows) - 1,
                           index(k, 1, 1, columns) - 1,
                           {table[k * width + 2], width == 4 ? table[k * width + 3] : 0}});
    return compress_rows(shape, entries);
}

} // namespace

SparseMatrix read_mat4_sparse(const std::string& path, const std::string& name) {
    using Kind = NumberType::Kind;
    constexpr std::array<NumberType, 6> types{{{Kind::floating, 8},
                                               {Kind::floating, 4},
                                               {Kind::signed_integer, 4},
                                               {Kind::signed_integer, 2},
                                               {Kind::unsigned_integer, 2},
                                               {Kind::unsigned_integer, 1}}};
    const File file = File::to_read(path);
    const auto read = [&](void* to, std::size_t bytes) { file.read(to, bytes); };
    while (true) {
        // The type, rows, columns, whether it is complex, and the name's length.
        std::array<char, 20> bytes{};
        std::array<double, 5> header{};
        read(bytes.data(), bytes.size());
        const std::endian order = bytes[3] == 0 ? std::endian::little : std::endian::big;
        decode({Kind::unsigned_integer, 4, order}, bytes.data(), header);
        const auto field = [&](std::size_t i) { return static_cast<std::size_t>(header[i]); };
        const std::size_t precision = field(0) / 10 % 10;
        if (precision >= types.size() || field(4) > file.remaining())
            fail_damaged_mat4();
        const std::string found = file.read_some(field(4));
        const Shape shape({field(1), field(2)}, field(3) != 0);
        const NumberType type{types[precision].kind, types[precision].bytes, order};
        require_data(shape.size(), type.bytes, file.remaining(), "a " + shape.text() + " array");
        if (found.substr(0, found.find('\0')) == name)
            return from_triplets(
                read_elements(read, Shape(shape.extents()), type, Order::column_major));
        file.seek(file.position() + shape.size() * type.bytes);
    }
}

} // namespace proxkit::io

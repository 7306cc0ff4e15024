#include "picture.hpp"

#include "binary.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace proxkit::io {
namespace {

bool has_levels(const Array& array, int bits) {
    const double top = (1 << bits) - 1;
    const double slack = array.precision() == Precision::f32 ? 1e-7 * top : 1e-9;
    for (std::size_t i = 0; i < array.size(); ++i) {
        const double level = array[i] * top;
        if (!(level >= 0 && level <= top && std::abs(level - std::round(level)) <= slack))
            return false;
    }
    return true;
}

struct ValueRange {
    double low = std::numeric_limits<double>::infinity();
    double high = -std::numeric_limits<double>::infinity();
    std::size_t strays = 0; ///< Outside [−0.1, 1.1].
    std::size_t not_finite = 0;

    explicit ValueRange(const Array& array) {
        for (std::size_t i = 0; i < array.size(); ++i) {
            const double value = array[i];
            if (!std::isfinite(value)) {
                ++not_finite;
                continue;
            }
            low = std::min(low, value);
            high = std::max(high, value);
            strays += value < -0.1 || value > 1.1 ? 1 : 0;
        }
    }
};

} // namespace

Shape Layout::shape() const {
    std::vector<std::size_t> extents{height, width};
    if (pages != 1)
        extents.insert(extents.begin(), pages);
    if (channels != 1)
        extents.push_back(channels);
    return Shape(extents);
}

std::optional<Layout> layout_of(const Shape& shape) {
    std::vector<std::size_t> n = shape.extents();
    while (n.size() > 2 && std::count(n.begin(), n.end(), 1) > 0)
        n.erase(std::find(n.rbegin(), n.rend(), 1).base() - 1);
    if (shape.rank() == 3 && shape[2] == 3)
        n = shape.extents();
    constexpr std::size_t longest = std::numeric_limits<std::int32_t>::max();
    constexpr std::size_t most_channels = std::numeric_limits<std::uint16_t>::max();
    if (shape.elements() == 0 || n.size() < 2 || *std::max_element(n.begin(), n.end()) > longest)
        return std::nullopt;
    if (n.size() == 2)
        return Layout{1, n[0], n[1], 1};
    if (n.size() == 3 && (n[2] == 3 || n[2] < std::min({n[0], n[1], most_channels})))
        return Layout{1, n[0], n[1], n[2]};
    if (n.size() == 3)
        return Layout{n[0], n[1], n[2], 1};
    if (n.size() == 4 && n[3] <= most_channels)
        return Layout{n[0], n[1], n[2], n[3]};
    return std::nullopt;
}

Array magnitude(const Array& array, const Notices& notice) {
    if (!array.shape().is_complex())
        return array;
    notice("the values are complex, and the image shows their magnitude; .npy keeps the phase");
    ArrayBuilder result(Shape(array.shape().extents()), array.precision());
    for (std::size_t i = 0; i < array.shape().elements(); ++i)
        result.set(i, std::hypot(array[2 * i], array[2 * i + 1]));
    return result.finish();
}

std::optional<int> integer_depth(const Array& array) {
    for (int bits = 1; bits <= 16; ++bits)
        if (has_levels(array, bits))
            return bits <= 8 ? 8 : 16;
    return std::nullopt;
}

Levels::Levels(const Array& array, int bits, const Notices& notice) : array_(array), bits_(bits) {
    const ValueRange range(array);
    if (range.not_finite > 0)
        notice("{} values are not finite; NaN is shown as black", range.not_finite);
    // The ringing of a reconstruction strays from [0, 1] by a little, in a few places.
    const bool fits = range.low >= -0.5 && range.high <= 1.5 && range.strays <= array.size() / 50;
    const bool would_be_black = range.high < 0.02 && !integer_depth(array);
    if ((fits && !would_be_black) || range.low > range.high)
        return;
    black_ = range.low < range.high ? range.low : std::min(range.low, 0.0);
    white_ = range.low < range.high ? range.high : std::max(range.high, 0.0);
    notice("the values are scaled to fit {} bits: black is {:.6g} and white is {:.6g}; "
           ".npy keeps them as they are",
           bits, black_, white_);
}

void Levels::fill(std::size_t first, std::span<unsigned char> row) const {
    const double top = (1 << bits_) - 1;
    const std::size_t bytes = bits_ == 8 ? 1 : 2;
    for (std::size_t i = 0; i < row.size() / bytes; ++i) {
        const double share = (array_[first + i] - black_) / (white_ - black_);
        const auto level =
            static_cast<std::uint16_t>(share > 0 ? std::lround(top * std::min(share, 1.0)) : 0);
        if (bytes == 1)
            row[i] = static_cast<unsigned char>(level);
        else
            std::memcpy(&row[2 * i], &level, 2);
    }
}

} // namespace proxkit::io

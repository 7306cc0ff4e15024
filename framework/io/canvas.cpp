#include "canvas.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::io {
namespace {

/// Five rows of three dots, a row to an octal digit.
constexpr std::string_view drawable = "0123456789.-+e";
constexpr std::array<unsigned, drawable.size()> glyphs{075557, 026227, 071747, 071717, 055711,
                                                       074717, 074757, 071222, 075757, 075717,
                                                       000002, 000700, 002720, 025743};

} // namespace

void Canvas::set(Point at, const Colour& colour) {
    if (!(at.x >= 0 && at.y >= 0 && at.y < static_cast<double>(shape_[0]) &&
          at.x < static_cast<double>(shape_[1])))
        return;
    const std::size_t pixel =
        static_cast<std::size_t>(at.y) * shape_[1] + static_cast<std::size_t>(at.x);
    std::ranges::copy(colour, &values_[3 * pixel]);
}

void Canvas::dot(Point centre, double radius, const Colour& colour) {
    const int reach = static_cast<int>(radius);
    for (int down = -reach; down <= reach; ++down)
        for (int across = -reach; across <= reach; ++across)
            if (std::hypot(down, across) <= radius)
                set({centre.x + across, centre.y + down}, colour);
}

void Canvas::line(Point from, Point to, const Colour& colour) {
    const double length = std::max(std::hypot(to.x - from.x, to.y - from.y), 1.0);
    for (int step = 0; step <= length; ++step)
        dot({std::lerp(from.x, to.x, step / length), std::lerp(from.y, to.y, step / length)}, 1,
            colour);
}

void Canvas::number(Point middle, std::string_view text, const Colour& colour) {
    constexpr int zoom = 3, pitch = 4 * zoom;
    double left = middle.x - static_cast<double>(text.size()) * pitch / 2;
    for (const char letter : text) {
        const std::size_t index = drawable.find(letter);
        for (int y = 0; y < 5 * zoom && index < glyphs.size(); ++y)
            for (int x = 0; x < 3 * zoom; ++x)
                if ((glyphs.at(index) >> (14 - y / zoom * 3 - x / zoom) & 1U) != 0)
                    set({left + x, middle.y - 2.5 * zoom + y}, colour);
        left += pitch;
    }
}

} // namespace proxkit::io

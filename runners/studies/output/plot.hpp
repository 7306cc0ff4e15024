#pragma once

#include <string>
#include <vector>

namespace proxkit::studies {

struct Axis {
    std::string label;
    bool logarithmic = false; ///< A linear axis takes in 0, unless it is given its ticks.
    std::vector<double> ticks{};
};

/// A curve. It has a gap at each point that its axes cannot show, such as a NaN.
struct Series {
    std::string label;
    std::size_t colour = 0; ///< Each has a marker of its own, so no curve is told by colour alone.
    bool dashed = false;
    std::vector<double> x{}, y{};

    void add(double across, double up) {
        x.push_back(across);
        y.push_back(up);
    }
};

struct Plot {
    std::string title;
    Axis x, y;
    std::vector<Series> series{};
};

/// An <svg> element, which serves as a file and inside HTML.
std::string to_svg(const Plot& plot);

} // namespace proxkit::studies

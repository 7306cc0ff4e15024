#pragma once

#include "plot.hpp"

namespace proxkit::studies {

/// Maps values to pixels, over a range of round numbers that holds them all.
class Scale {
public:
    struct Tick {
        double pixel;
        std::string markup;
    };

    Scale(const Axis& axis, const std::vector<double>& values, double first_pixel,
          double last_pixel);

    /// Not finite for a value that has no place on the axis.
    [[nodiscard]] double operator()(double value) const;
    [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }

private:
    [[nodiscard]] double place(double value) const;
    [[nodiscard]] double pixel_at(double position) const;
    void choose_ticks();

    bool logarithmic_;
    double first_pixel_, last_pixel_;
    double low_, high_; ///< Places, which on a logarithmic axis are exponents.
    std::vector<Tick> ticks_;
};

} // namespace proxkit::studies

#include "scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::studies {
namespace {

/// The least of 1, 2 and 5 times a power of ten that is at least `step`.
double round_step(double step) {
    const double power = std::pow(10.0, std::floor(std::log10(step)));
    for (const double factor : {1.0, 2.0, 5.0})
        if (factor * power >= step)
            return factor * power;
    return 10 * power;
}

std::string power_of_ten(double exponent) {
    return fmt::format("10<tspan dy='-5' font-size='9'>{}{:g}</tspan>", exponent < 0 ? "−" : "",
                       std::abs(exponent));
}

} // namespace

Scale::Scale(const Axis& axis, const std::vector<double>& values, double first_pixel,
             double last_pixel)
    : logarithmic_(axis.logarithmic), first_pixel_(first_pixel), last_pixel_(last_pixel), low_(0),
      high_(0) {
    std::vector<double> places;
    for (const double value : axis.ticks.empty() ? values : axis.ticks)
        if (std::isfinite(place(value)))
            places.push_back(place(value));
    if (places.empty() || (!logarithmic_ && axis.ticks.empty()))
        places.push_back(0);
    low_ = std::ranges::min(places);
    high_ = std::ranges::max(places);
    if (axis.ticks.empty()) {
        choose_ticks();
        return;
    }
    const double margin = high_ > low_ ? (high_ - low_) / 12 : 1;
    low_ -= margin;
    high_ += margin;
    for (const double tick : axis.ticks)
        ticks_.push_back({(*this)(tick), fmt::format("{:g}", tick)});
}

void Scale::choose_ticks() {
    constexpr double most_intervals = 8;
    if (high_ == low_)
        high_ += 1;
    // A logarithmic axis ends at whole decades, and labels as many of them as fit.
    const double fitting = round_step((high_ - low_) / most_intervals);
    const double step = logarithmic_ ? std::max(fitting, 1.0) : fitting;
    const double end_step = logarithmic_ ? 1 : step;
    low_ = std::floor(low_ / end_step) * end_step;
    high_ = std::ceil(high_ / end_step) * end_step;
    for (auto i = std::lround(std::ceil(low_ / step - 1e-9));
         i <= std::lround(std::floor(high_ / step + 1e-9)); ++i) {
        const double position = static_cast<double>(i) * step;
        ticks_.push_back({pixel_at(position),
                          logarithmic_ ? power_of_ten(position) : fmt::format("{:g}", position)});
    }
}

double Scale::place(double value) const {
    return logarithmic_ ? std::log10(value) : value;
}

double Scale::pixel_at(double position) const {
    return first_pixel_ + (last_pixel_ - first_pixel_) * ((position - low_) / (high_ - low_));
}

double Scale::operator()(double value) const {
    return pixel_at(place(value));
}

} // namespace proxkit::studies

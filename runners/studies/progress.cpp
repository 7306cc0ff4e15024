#include "progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::studies {

Progress Progress::next(double share, const std::string& name) {
    Progress part(listener_);
    part.name_ = name_ + (name_.empty() || name.empty() ? "" : ", ") + name;
    part.start_ = start_ + length_ * handed_out_;
    part.length_ = length_ * share;
    handed_out_ += share;
    return part;
}

void Progress::reach(double share) const {
    if (std::isfinite(share))
        listener_(std::min(start_ + length_ * std::clamp(share, 0.0, 1.0), 1.0), name_);
}

std::string time_left(double seconds, double done) {
    if (done <= 0)
        return "starting";
    const double left = std::ceil(seconds * (1 - done) / done);
    return left < 100 ? fmt::format("about {:.0f} s left", left)
                      : fmt::format("about {:.0f} min left", left / 60);
}

} // namespace proxkit::studies

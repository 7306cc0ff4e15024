#pragma once

#include <proxkit/array.hpp>

namespace proxkit::imaging {

/// How many pixels each point of a video moves until the next frame.
struct Motion {
    Array down, across;
};

/// Of height x width x frames. It finds up to a few pixels a frame, and 0 where nothing tells.
Motion motion_in(const Array& video);

} // namespace proxkit::imaging

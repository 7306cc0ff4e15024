#pragma once

#include "support/imaging.hpp"
#include "support/support.hpp"

namespace proxkit::testing {

/// tv-cs on a 12x16 scene of steps, which are brighter and wider in each further channel.
inline Problem stepped_scene(std::size_t channels, Arguments arguments = {},
                             std::uint64_t seed = 0) {
    Values scene;
    for (std::size_t i = 0; i < 192; ++i)
        for (std::size_t k = 0; k < channels; ++k) {
            const std::size_t step = i % 16 / (3 + k) + i / 80;
            scene.push_back(static_cast<double>((1 + k) * step));
        }
    const Shape shape = channels == 1 ? Shape{12, 16} : Shape{12, 16, channels};
    arguments.merge(imaging::arguments_of(
        imaging::measure(registry(), {shape, scene}, {.seed = seed, .noise = 0.01})));
    return registry().problem({"tv-cs", arguments});
}

inline void check_same_bits(const Result& a, const Result& b) {
    CHECK(a.status == b.status);
    CHECK(a.iterations == b.iterations);
    CHECK(a.objective == b.objective);
    CHECK(values_of(a.x) == values_of(b.x));
    CHECK(values_of(a.y) == values_of(b.y));
}

} // namespace proxkit::testing

#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace proxkit::detail {

/// SplitMix64. The standard's distributions differ between its implementations; these do not.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(seed) {}

    std::uint64_t bits() {
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    /// Uniform on 0, …, count − 1.
    std::uint64_t below(std::uint64_t count) {
        const std::uint64_t biased = (0 - count) % count;
        std::uint64_t drawn = bits();
        while (drawn < biased)
            drawn = bits();
        return drawn % count;
    }

    /// Uniform on (0, 1].
    double uniform() { return static_cast<double>((bits() >> 11) + 1) * 0x1p-53; }

    /// Standard normal, by Box and Muller's transform.
    double normal() {
        const double radius = std::sqrt(-2 * std::log(uniform()));
        return radius * std::cos(2 * std::numbers::pi * uniform());
    }

private:
    std::uint64_t state_;
};

} // namespace proxkit::detail

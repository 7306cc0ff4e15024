#pragma once

#include "structured_operators.hpp"

namespace proxkit::testing::structured {

inline Number two_to(int power) {
    return std::ldexp(1.0L, power);
}

/// The random parts of a problem, on a grid of just over 32,768 entries. Every number is a small
/// integer times a power of 2, so that sums and products of them are exact.
class Draws {
    Random random_;

public:
    explicit Draws(std::uint64_t seed)
        : random_(seed),
          grid(pick({Grid({32805}), Grid({33600}), Grid({180, 192}), Grid({175, 189}),
                     Grid({125, 270}), Grid({336, 98}), Grid({30, 32, 35}), Grid({14, 48, 49}),
                     Grid({105, 105}, 3), Grid({120, 140}, 2)})) {}

    Grid grid;

    bool one_in(std::uint64_t count) { return random_.below(count) == 0; }
    std::size_t below(std::size_t count) { return random_.below(count); }
    int between(int least, int most) {
        return least + static_cast<int>(random_.below(static_cast<std::size_t>(most - least) + 1));
    }
    template <class Choice>
    Choice pick(std::initializer_list<Choice> choices) {
        return choices.begin()[below(choices.size())];
    }

    /// Multiples of ¼ from −1 to 1.
    Field noise(std::size_t size) {
        return tabulate(size,
                        [&](auto) { return static_cast<Number>(random_.bits() % 9) / 4 - 1; });
    }

    /// 1 at about one entry in `count`, and at one at least.
    Field scattered(std::size_t count) {
        Field marks = tabulate(grid.size, [&](auto) { return random_.bits() % count == 0; });
        marks[below(grid.size)] = 1;
        return marks;
    }

    /// 1 on a box, in all channels.
    Field patch() {
        Field inside(grid.size, 1);
        for (const Axis& axis : grid.axes) {
            const std::size_t width = axis.length / 8 + below(axis.length / 2);
            const std::size_t first = below(axis.length - width);
            for (std::size_t i = 0; i < grid.size; ++i)
                if (axis.place(i) - first > width)
                    inside[i] = 0;
        }
        return inside;
    }

    /// 1 on a few planes that cut the grid into slabs.
    Field cuts() {
        const Axis axis = grid.axes.back();
        const std::size_t thickness = axis.length / (2 + below(4));
        return tabulate(grid.size, [&](auto i) { return (axis.place(i) + 1) % thickness == 0; });
    }

    /// Overlapping patches, flat or shaded, with values between 0 and about 1.
    Field scene() {
        Field x(grid.size, 0.25);
        for (int count = between(3, 6); count > 0; --count) {
            const Field inside = patch();
            const Field colour = tabulate(grid.channels, [&](auto) { return between(0, 16); });
            const Axis axis = grid.axes[below(grid.axes.size())];
            const Number slope = one_in(3) ? two_to(-2 - std::ilogb(axis.length)) : 0;
            for (std::size_t i = 0; i < grid.size; ++i)
                if (inside[i] != 0)
                    x[i] = colour[i % grid.channels] / 16 + slope * axis.place(i);
        }
        return x;
    }

    /// Noise on the marked entries, in opposite pairs, so that each channel's adds up to 0.
    Field dipoles(const Field& marks) {
        Field y = noise(grid.size);
        for (std::size_t channel = 0; channel < grid.channels; ++channel) {
            Number* unpaired = nullptr;
            for (std::size_t i = channel; i < grid.size; i += grid.channels)
                if (marks[i] == 0)
                    y[i] = 0;
                else if (unpaired != nullptr)
                    y[i] = -*std::exchange(unpaired, nullptr);
                else
                    unpaired = &y[i];
            if (unpaired != nullptr)
                *unpaired = 0;
        }
        return y;
    }

    /// A field with Dᵀy = 0: flows of ±½ round single cells, none of which touches `avoided`.
    Field eddies(const Field& avoided) {
        Field y(grid.axes.size() * grid.size);
        for (std::size_t k = 1; k < grid.axes.size(); ++k) {
            const Axis first = grid.axes[k - 1], second = grid.axes[k];
            Number *along = &y[(k - 1) * grid.size], *across = &y[k * grid.size];
            for (std::size_t i = 0; i < grid.size; ++i) {
                const std::size_t beside = first.next(i), under = second.next(i);
                if (beside < i || under < i || avoided[i] + avoided[beside] + avoided[under] > 0)
                    continue;
                const std::uint64_t drawn = random_.bits() % 4;
                const Number turn = drawn == 0 ? 0.5 : drawn == 1 ? -0.5 : 0;
                along[i] += turn;
                across[beside] += turn;
                along[under] -= turn;
                across[i] -= turn;
            }
        }
        return y;
    }

    /// From 1 down to 2^−digits: at random, fading along an axis, in a patch, or at one entry.
    Field gains(int digits) {
        const int pattern = between(0, 3);
        const Field dim = pattern == 2 ? patch() : scattered(64 * grid.size);
        const Axis axis = grid.axes.back();
        return tabulate(grid.size, [&](std::size_t i) {
            const int faded = static_cast<int>(axis.place(i) * (digits + 1) / axis.length);
            return two_to(pattern == 0   ? -between(0, digits)
                          : pattern == 1 ? -faded
                          : dim[i] != 0  ? -digits
                                         : 0);
        });
    }

    Operator any_gradient() { return gradient(grid, one_in(3)); }

    Operator any_blur() {
        const Field taps = pick<Field>({{4, 8, 4}, {1, 4, 6, 4, 1}, {2, 12, 2}, {1, 9, 6}});
        return blur(grid, two_to(-4) * taps, one_in(2));
    }

    Operator any_transform() {
        const bool has_channels = grid.channels > 1;
        const char* family = pick({"haar", "db2", "db4"});
        return transform(grid,
                         pick<Spec>({{"wavelet", {{"family", family}, {"channels", has_channels}}},
                                     {"dct", {{"channels", has_channels}}},
                                     {"hadamard", {{"channels", grid.channels}}}}));
    }
};

} // namespace proxkit::testing::structured

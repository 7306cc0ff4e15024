// All small patches of k-space lie in one subspace. Projecting every patch onto it is a
// convolution, and so a matrix at each pixel, whose eigenvector of eigenvalue 1 holds the coils'
// sensitivities.

#include "espirit.hpp"

#include "hermitian.hpp"

#include <proxkit/parallel.hpp>

#include <algorithm>
#include <array>
#include <numbers>

namespace proxkit::modelling {
namespace {

/// A box of up to three axes, of which the unused ones come first.
struct Box {
    std::array<std::size_t, 3> sides{1, 1, 1};

    [[nodiscard]] std::size_t size() const { return sides[0] * sides[1] * sides[2]; }
    [[nodiscard]] std::array<std::size_t, 3> place(std::size_t i) const {
        return {i / sides[2] / sides[1], i / sides[2] % sides[1], i % sides[2]};
    }
    template <class Rule>
    [[nodiscard]] std::size_t index(const Rule& along) const {
        return (along(0) * sides[1] + along(1)) * sides[2] + along(2);
    }
};

/// Written out, since the library's product checks for infinities.
Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The convolution's taps, as offsets x coils x coils. They span twice a patch.
std::vector<Complex> taps_of(const Principal& subspace, const Box& patch, const Box& offsets,
                             std::size_t coils) {
    std::vector<Complex> taps(offsets.size() * coils * coils);
    for (std::size_t a = 0; a < patch.size(); ++a)
        for (std::size_t b = 0; b < patch.size(); ++b) {
            Complex* tap = &taps[coils * coils * offsets.index([&](std::size_t axis) {
                return patch.place(a)[axis] + patch.sides[axis] - 1 - patch.place(b)[axis];
            })];
            for (const std::vector<Complex>& v : subspace.directions)
                for (std::size_t i = 0; i < coils; ++i)
                    for (std::size_t j = 0; j < coils; ++j)
                        tap[i * coils + j] += times(v[a * coils + i], std::conj(v[b * coils + j]));
        }
    for (Complex& tap : taps)
        tap /= static_cast<double>(patch.size());
    return taps;
}

/// Sums the taps along their first axis, of `count` offsets, as waves at one pixel of that axis.
void sum_at(std::size_t pixel, std::size_t length, std::size_t count,
            const std::vector<Complex>& taps, std::vector<Complex>& sums) {
    const std::size_t middle = length / 2, reach = count / 2;
    const double angle = 2 * std::numbers::pi *
                         (static_cast<double>(pixel) - static_cast<double>(middle)) /
                         static_cast<double>(length);
    sums.assign(taps.size() / count, 0);
    Complex wave = std::polar(1.0, -angle * static_cast<double>(reach));
    const Complex step = std::polar(1.0, angle);
    for (std::size_t k = 0; k < count; ++k, wave = times(wave, step))
        for (std::size_t i = 0; i < sums.size(); ++i)
            sums[i] += times(wave, taps[k * sums.size() + i]);
}

/// The power method.
void lead_towards(const std::vector<Complex>& matrix, std::vector<Complex>& v,
                  std::vector<Complex>& spare) {
    constexpr int most_rounds = 20;
    constexpr double settled = 1e-8;
    double moved = 1;
    for (int round = 0; round < most_rounds && moved > settled; ++round) {
        spare.assign(v.size(), 0);
        double squares = 0;
        for (std::size_t i = 0; i < v.size(); ++i) {
            for (std::size_t j = 0; j < v.size(); ++j)
                spare[i] += times(matrix[i * v.size() + j], v[j]);
            squares += times(spare[i], std::conj(spare[i])).real();
        }
        const double value = std::sqrt(squares);
        moved = 0;
        for (std::size_t i = 0; i < v.size() && value > 0; ++i) {
            const Complex change = spare[i] / value - v[i];
            moved += times(change, std::conj(change)).real();
            v[i] += change;
        }
    }
}

} // namespace

Array espirit_maps(const Array& kspace, const std::vector<double>& centre,
                   const std::vector<double>& radii, const Array& start) {
    constexpr double least_share = 1e-3; // Of the energy, in a direction that is kept.
    const std::size_t coils = kspace.shape()[0], rank = radii.size();
    // A volume's patches hold enough with less.
    const std::size_t widest_patch = rank < 3 ? 6 : 4, widest_radius = rank < 3 ? 16 : 8;
    Box image, patch, places, offsets;
    std::array<std::size_t, 3> corner{};
    for (std::size_t axis = 0; axis < rank; ++axis) {
        const std::size_t own = 3 - rank + axis,
                          length = image.sides[own] = kspace.shape()[1 + axis];
        const auto middle = static_cast<std::size_t>(centre[axis]),
                   radius = std::min(static_cast<std::size_t>(radii[axis]), widest_radius);
        corner[own] = middle - std::min(middle, radius);
        const std::size_t side = std::min(middle + radius + 1, length) - corner[own];
        patch.sides[own] = std::min(widest_patch, (side + 1) / 2);
        places.sides[own] = side - patch.sides[own] + 1;
        offsets.sides[own] = 2 * patch.sides[own] - 1;
    }
    std::vector<Complex> patches;
    for (std::size_t i = 0; i < places.size() * patch.size(); ++i) {
        const std::size_t site = image.index([&](std::size_t axis) {
            return corner[axis] + places.place(i / patch.size())[axis] +
                   patch.place(i % patch.size())[axis];
        });
        for (std::size_t coil = 0; coil < coils; ++coil)
            patches.push_back(entry_of(kspace, coil * image.size() + site));
    }
    const std::vector<Complex> taps =
        taps_of({patches, patch.size() * coils, least_share}, patch, offsets, coils);

    std::vector<Complex> maps(coils * image.size()), of_plane;
    for (std::size_t plane = 0; plane < image.sides[0]; ++plane) {
        sum_at(plane, image.sides[0], offsets.sides[0], taps, of_plane);
        parallel_for(image.sides[1], [&](std::size_t row) {
            std::vector<Complex> of_row, matrix, v(coils), spare;
            sum_at(row, image.sides[1], offsets.sides[1], of_plane, of_row);
            for (std::size_t column = 0; column < image.sides[2]; ++column) {
                const std::size_t site = (plane * image.sides[1] + row) * image.sides[2] + column;
                sum_at(column, image.sides[2], offsets.sides[2], of_row, matrix);
                for (std::size_t coil = 0; coil < coils; ++coil)
                    v[coil] = entry_of(start, coil * image.size() + site);
                lead_towards(matrix, v, spare);
                for (std::size_t coil = 0; coil < coils; ++coil)
                    maps[coil * image.size() + site] = v[coil];
            }
        });
    }
    return complex_array(kspace.shape().extents(), maps);
}

} // namespace proxkit::modelling

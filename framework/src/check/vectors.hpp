#pragma once

#include <proxkit/array.hpp>
#include <proxkit/detail/random.hpp>
#include <proxkit/tile.hpp>

#include <algorithm>
#include <limits>

/// Plain arithmetic for the checks, which must not rest on the kernels they test.
namespace proxkit::detail::checks {

template <Real T>
using Reals = std::vector<T>;

/// The relative error that a check forgives: half the digits.
template <Real T>
inline constexpr double tolerance = std::same_as<T, float> ? 3e-4 : 1e-8;

/// Large cases are there for the code that threads and tiles them, and get fewer probes.
inline bool is_large(const Shape& shape) {
    return shape.size() > 2000;
}

/// Uniform on ±2·scale.
template <Real T>
Reals<T> noise(std::size_t size, Random& random, double scale = 1) {
    Reals<T> values(size);
    for (T& value : values)
        value = static_cast<T>(scale * (4 * random.uniform() - 2));
    return values;
}

/// An output buffer that shows which entries were left unwritten, or were added to.
template <Real T>
Reals<T> unwritten(std::size_t size) {
    return Reals<T>(size, std::numeric_limits<T>::quiet_NaN());
}

template <Real T>
bool all_finite(const Reals<T>& values) {
    return std::ranges::all_of(values, [](T value) { return std::isfinite(value); });
}

/// a·u + b·v
template <Real T>
Reals<T> mix(double a, const Reals<T>& u, double b, const Reals<T>& v) {
    Reals<T> sum(u.size());
#pragma omp simd
    for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] = static_cast<T>(a * u[i] + b * v[i]);
    return sum;
}

template <Real T>
double inner(const Reals<T>& u, const Reals<T>& v) {
    double sum = 0;
    for (std::size_t i = 0; i < u.size(); ++i)
        sum += static_cast<double>(u[i]) * v[i];
    return sum;
}

template <Real T>
double length(const Reals<T>& u) {
    return std::sqrt(inner(u, u));
}

template <Real T>
double distance(const Reals<T>& u, const Reals<T>& v) {
    double sum = 0;
    for (std::size_t i = 0; i < u.size(); ++i)
        sum += (static_cast<double>(u[i]) - v[i]) * (static_cast<double>(u[i]) - v[i]);
    return std::sqrt(sum);
}

/// Onto the ball of this radius. A group is `granule` adjacent sites, in each plane of `sites`.
template <Real T>
void project_groups(Reals<T>& v, std::size_t sites, std::size_t granule, double radius) {
    std::vector<double> squares(sites / granule);
    for (std::size_t i = 0; i < v.size(); ++i)
        squares[i % sites / granule] += double{v[i]} * v[i];
    for (std::size_t i = 0; i < v.size(); ++i)
        if (const double own = std::sqrt(squares[i % sites / granule]); own > radius)
            v[i] *= static_cast<T>(radius / own);
}

/// A copy of a tile in a buffer of its own, as the solver passes them, with NaN round each plane.
template <Real T>
class LooseTile {
public:
    explicit LooseTile(Tile<const T> source)
        : buffer_(unwritten<T>((source.planes + 2) * (source.width + margin))),
          tile_{buffer_.data() + source.width + margin,
                source.planes,
                source.width,
                source.width + margin,
                source.first,
                source.sites} {
        for (std::size_t p = 0; p < source.planes; ++p)
            std::ranges::copy(source.plane(p), tile_.plane(p).begin());
    }

    [[nodiscard]] Tile<T> tile() const { return tile_; }

    void copy_into(Reals<T>& array) const {
        for (std::size_t p = 0; p < tile_.planes; ++p)
            std::ranges::copy(tile_.plane(p), array.data() + tile_.offset(p));
    }

private:
    static constexpr std::size_t margin = 3;
    Reals<T> buffer_;
    Tile<T> tile_;
};

/// Calls visit(first, width) on runs of random widths, multiples of `granule`, that cover `sites`.
template <class Visit>
void over_random_runs(std::size_t sites, std::size_t granule, Random& random, const Visit& visit) {
    for (std::size_t first = 0, width = 0; first < sites; first += width) {
        width = std::min(sites - first, granule * (1 + random.below(sites / granule / 3 + 1)));
        visit(first, width);
    }
}

} // namespace proxkit::detail::checks

#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::tomography {

/// Line integrals, as views x cells or rows x views x cells, whatever the user's readings were.
struct Sinogram {
    /// From the options `sinogram`, `darks`, `whites`, `views`, `mask`, `missing` and `fit`.
    explicit Sinogram(const Setup& setup);

    [[nodiscard]] std::size_t views() const { return b.shape()[b.shape().rank() - 2]; }
    [[nodiscard]] std::size_t cells() const { return b.shape().extents().back(); }

    /// That of one row of the detector.
    [[nodiscard]] Sinogram row(std::size_t k) const;
    /// That of the views first, first + stride, …
    [[nodiscard]] Sinogram subset(std::size_t first, std::size_t stride) const;

    /// The same, but that a reading does not count where `kept` is NaN.
    [[nodiscard]] Sinogram only(const Array& kept) const;

    /// A reading that does not count is filled in from its neighbours.
    Array b;
    /// About 1 on average, and 0 for such a reading. Empty if all are 1.
    Array weights;
};

} // namespace proxkit::tomography

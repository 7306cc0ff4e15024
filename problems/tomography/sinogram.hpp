#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::tomography {

/// Line integrals, as views x cells or rows x views x cells, whatever the user's readings were.
struct Sinogram {
    /// From the options `sinogram`, `darks`, `whites`, `views`, `mask`, `missing` and `fit`.
    explicit Sinogram(const Setup& setup);

    [[nodiscard]] std::size_t rows() const { return b.size() / (views() * cells()); }
    [[nodiscard]] std::size_t views() const { return b.shape()[b.shape().rank() - 2]; }
    [[nodiscard]] std::size_t cells() const { return b.shape().extents().back(); }
    /// The place of a reading on the detector, row after row.
    [[nodiscard]] std::size_t cell_of(std::size_t i) const {
        return i / (views() * cells()) * cells() + i % cells();
    }

    /// That of one row of the detector.
    [[nodiscard]] Sinogram row(std::size_t k) const;
    /// That of the views first, first + stride, …
    [[nodiscard]] Sinogram subset(std::size_t first, std::size_t stride) const;

    /// Takes so many cells, and rows, as one. Those that are left over at the end are dropped.
    [[nodiscard]] Sinogram binned(std::size_t count) const;

    /// The readings i for which that holds no longer count.
    void leave_out(const std::function<bool(std::size_t i)>& is_bad);
    void subtract(const std::function<double(std::size_t i)>& offset);

    bool looks_like_counts = false;
    /// A reading that does not count is filled in from its neighbours.
    Array b;
    /// About 1 on average, and 0 for such a reading. Empty if all are 1.
    Array weights;
};

} // namespace proxkit::tomography

#pragma once

#include "geometry.hpp"
#include "sinogram.hpp"

/// The flaws of real scans that show before a solve. Each call raises its doubts and, unless the
/// user forbids that, mends the data.
namespace proxkit::tomography {

/// The scale against which a flaw is measured.
struct Levels {
    explicit Levels(const Sinogram& data);

    double noise, contrast;
};

/// Views that something blocked, and a beam that differs from the flat field.
void mend_views(const Setup& setup, Sinogram& data);
/// Single readings that a stray photon hit.
void mend_zingers(const Setup& setup, const Geometry& geometry, Sinogram& data);

/// What the cells of the detector add to every view: a few that are dead, and the gains of all.
class Stripes {
public:
    Stripes(const Geometry& geometry, const Sinogram& data);

    /// The line integrals without the dead cells, in which the centre can be found.
    [[nodiscard]] Array without_dead_cells(const Sinogram& data) const;
    /// Spares what is mirrored about the centre, as the shadow of a tube on the axis is.
    void mend(const Setup& setup, const Geometry& geometry, Sinogram& data) const;

    /// Neighbouring cells that stand out together.
    struct Run {
        std::size_t first, end;
        double offset;
        bool is_stuck; ///< They read the same in all views.
    };
    struct Row {
        std::vector<Run> runs;
        std::vector<double> jumps; ///< Into each cell, beyond the slope around it.
        /// The usual view, without those runs; and the same of the early and of the late views.
        std::vector<double> profile, early, late;
    };

private:
    Levels levels_;
    std::vector<Row> rows_;
};

/// What is left of the gains in one row, once the narrow stripes of that size are gone.
std::vector<double> broad_stripes(const Registry& registry, Geometry geometry, Sinogram row,
                                  double size);

/// Line integrals below 0, unless x may be.
void doubt_sign(const Setup& setup, const Sinogram& data);

/// Gives the grid margins, if the object reaches beyond it or beyond the detector.
void widen_grid(const Setup& setup, const Sinogram& data, Geometry& geometry);

/// The value that this share of them are below. It reorders them.
double quantile(std::span<double> values, double share);
/// The deviation of normal values about 0, which a minority of others does not change.
double robust_size(std::vector<double> values);
/// "views 3, 4 and 9"
std::string named(const std::string& kind, const std::vector<std::size_t>& numbers);

} // namespace proxkit::tomography

#include "xray/cone.hpp"
#include "xray/planar.hpp"

namespace proxkit {
namespace {

/// Joseph's method: a ray takes one linearly interpolated sample on each line of pixels that it
/// crosses. The adjoint gathers the same weights, pixel by pixel.
template <Real T>
class Xray final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "xray",
            .summary = "Line integrals through an image or a volume: parallel, fan or cone beams",
            .parameters =
                {Parameter::array("angles", "Of the views, in degrees."),
                 Parameter::flag("radians", "The angles are in radians."),
                 Parameter::integer("cells", "Of the detector; by default the image's width.")
                     .at_least(1)
                     .optional(),
                 Parameter::number("center", "The cell, from 0, that the axis falls on; by default "
                                             "(cells − 1)/2.")
                     .optional(),
                 Parameter::number("detector-spacing", "The width of a cell.")
                     .above(0)
                     .by_default(1),
                 Parameter::number("pixel-size", "The width of a pixel.").above(0).by_default(1),
                 Parameter::choice("beam", {"auto", "parallel", "fan", "cone"},
                                   "With auto, a beam with a source is a fan through an image, and "
                                   "a cone through a volume."),
                 Parameter::number("source-origin", "From the source to the axis.")
                     .above(0)
                     .optional(),
                 Parameter::number("origin-detector", "From the axis to the flat detector.")
                     .at_least(0)
                     .by_default(0),
                 Parameter::integer("rows", "Of a cone's detector; by default one for each slice.")
                     .at_least(1)
                     .optional(),
                 Parameter::number("row-spacing", "The height of such a row; by default that of a "
                                                  "square cell.")
                     .above(0)
                     .optional(),
                 Parameter::number("row-center",
                                   "The row, from 0, that is level with the source; by "
                                   "default (rows − 1)/2.")
                     .optional()},
            .details = "An image gives views x cells, and a volume of slices gives rows x views x "
                       "cells. The geometry is ASTRA's, and the weights are those of its projector "
                       "'linear'. All lengths are in one unit.",
            .example = "xray(angles=[0, 30, 45, 100], cells=9)"};
    }

    explicit Xray(const Setup& setup) : Xray(xray::Geometry(setup)) {}

private:
    explicit Xray(xray::Geometry geometry)
        : LinearOperator<T>(geometry.domain, geometry.range(),
                            {.balanced = true,
                             .non_negative = true,
                             .axis_of_views = geometry.domain.rank() - 2}),
          geometry_(std::move(geometry)) {}

    /// The tables wait for the first call, by when the solver has refused a size that cannot fit.
    void prepare() const {
        if (geometry_.is_cone && !cone_)
            cone_ = std::make_unique<xray::Cone<T>>(geometry_);
        else if (!geometry_.is_cone && !planar_)
            planar_ = std::make_unique<xray::Planar<T>>(geometry_);
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        do_apply_subset({}, x, out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        do_adjoint_subset({}, y, out);
    }

    void do_apply_subset(Subset views, std::span<const T> x, std::span<T> out) const override {
        prepare();
        if (cone_)
            return cone_->project(views, x.data(), out.data());
        for (std::size_t k = 0, n = geometry_.slices; k < n; ++k)
            planar_->project(views, &x[k * (x.size() / n)], &out[k * (out.size() / n)]);
    }

    void do_adjoint_subset(Subset views, std::span<const T> y, std::span<T> out) const override {
        prepare();
        if (cone_)
            return cone_->back_project(views, y.data(), out.data());
        for (std::size_t k = 0, n = geometry_.slices; k < n; ++k)
            planar_->back_project(views, &y[k * (y.size() / n)], &out[k * (out.size() / n)]);
    }

    /// Each view sees one line of frequencies. Those lines crowd as 1/|ω| towards 0, and far out
    /// each stands alone.
    std::optional<Symbol> do_symbol() const override {
        const xray::Geometry& g = geometry_;
        if (g.is_cone) // There the filter saves too few steps to be worth its memory.
            return {};
        const auto size = static_cast<double>(std::max(g.height, g.width));
        std::vector<float> gains(g.domain.size());
        for (std::size_t k = 0; k < g.height * g.width; ++k) {
            const std::size_t row = k / g.width, column = k % g.width;
            const double cycles =
                size / 2 *
                std::hypot(double(row) / double(g.height), double(column) / double(g.width));
            gains[k] = float(1 + double(g.views()) / (1 + std::numbers::pi * cycles));
        }
        for (std::size_t k = g.height * g.width; k < gains.size(); ++k)
            gains[k] = gains[k - g.height * g.width];
        return Symbol{Symbol::Basis::cosine, g.domain, {g.domain, std::move(gains)}, true};
    }

    xray::Geometry geometry_;
    mutable std::unique_ptr<xray::Planar<T>> planar_;
    mutable std::unique_ptr<xray::Cone<T>> cone_;
};

PROXKIT_PLUGIN(Xray);

} // namespace
} // namespace proxkit

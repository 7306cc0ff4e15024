#include "fitting/choice.hpp"
#include "modelling/regularizer.hpp"
#include "restoration/statistics.hpp"
#include "tomography/centre.hpp"
#include "tomography/flaws.hpp"
#include "tomography/model.hpp"
#include "tomography/support.hpp"

#include <proxkit/detail/memory.hpp>
#include <proxkit/detail/text.hpp>
#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::tomography {
namespace {

using modelling::Regularizer;

struct Ct {
    static Declaration declaration() {
        return {
            .name = "ct",
            .summary = "A slice or a volume from X-ray projections: min fit(Ax, b) + λ·R(x), x ≥ 0",
            .parameters = Regularizer::parameters(
                {Parameter::array("sinogram",
                                  "Line integrals or, with whites, counts: views x cells, "
                                  "or that with the detector's rows first or second.")
                     .may_have_gaps()
                     .may_be_infinite(),
                 Parameter::number("arc", "Spreads the views evenly from 0 to this many degrees, "
                                          "without the end.")
                     .optional(),
                 Parameter::array("angles", "In place of arc: that of each view, in degrees.")
                     .optional(),
                 Parameter::flag("radians", "The arc or the angles are in radians."),
                 Parameter::choice("views", {"auto", "first", "second", "last"},
                                   "Their axis. With auto, the angles or the data tell it."),
                 Parameter::array("whites", "Counts with no object: frames, or a number.")
                     .may_have_gaps()
                     .optional(),
                 Parameter::array("darks", "Counts with no beam.").may_have_gaps().optional(),
                 Parameter::array("mask", "Nonzero where a reading is to be fitted.").optional(),
                 Parameter::array("missing", "Nonzero where it is not.").optional(),
                 Parameter::number("center", "The cell, from 0, that the axis falls on. By default "
                                             "it is found.")
                     .optional(),
                 Parameter::integer("size",
                                    "The image's width and height; by default the detector's.")
                     .at_least(1)
                     .optional(),
                 Parameter::number("detector-spacing",
                                   "The width of a cell, in the unit of all lengths.")
                     .above(0)
                     .by_default(1),
                 Parameter::number("pixel-size", "By default that of a cell, as it is at the axis.")
                     .above(0)
                     .optional(),
                 Parameter::number("source-origin",
                                   "From the source of a fan or a cone to the axis.")
                     .above(0)
                     .optional(),
                 Parameter::number("origin-detector", "From the axis to the flat detector.")
                     .at_least(0)
                     .optional(),
                 Parameter::choice("beam", {"auto", "parallel", "fan", "cone"},
                                   "With auto, a beam with a source is a cone if there are rows."),
                 Parameter::number("row-spacing",
                                   "Of a cone's detector; by default its cells are square.")
                     .above(0)
                     .optional(),
                 Parameter::number("row-center", "The row, from 0, that is level with a cone's "
                                                 "source; by default the middle.")
                     .optional(),
                 Parameter::integer("slices", "Of a cone's volume; by default as many as it sees.")
                     .at_least(1)
                     .optional(),
                 fitting::lambda_parameter("More is smoother. By default it suits the noise."),
                 Parameter::choice("fit", {"l2", "weighted", "robust"},
                                   "½‖Ax − b‖²; the same with each ray weighed by its count; or "
                                   "Huber's loss, for outliers."),
                 Parameter::number("outlier", "The miss beyond which the robust fit is linear. By "
                                              "default twice the noise.")
                     .above(0)
                     .optional(),
                 Parameter::flag("signed", "Lets x be negative."),
                 Parameter::number("upper", "The greatest value of x.").above(0).optional(),
                 Parameter::array("support", "Nonzero where a slice may be; circle fits a disc.")
                     .or_one_of({"circle"})
                     .optional(),
                 Parameter::integer("bin", "Takes so many cells, and rows, as one.")
                     .at_least(1)
                     .by_default(1),
                 Parameter::flag("coupled", "Lets R act across the slices of a parallel or a fan "
                                            "beam, which are then solved as one volume."),
                 Parameter::integer("subsets",
                                    "Splits the views into this many terms, for the "
                                    "scheme spdhg. Any count turns the scheme subsets off.")
                     .at_least(1)
                     .by_default(1)}),
            .details =
                "A is the operator xray, and x is the attenuation per unit of length. A Data "
                "Exchange file also gives the whites, the darks and the angles, and a .npz or "
                ".mat file any option that it holds by name.",
            .example = "proxkit solve ct sinogram.npy --arc 180 --size 512 -o slice.png",
            .input = Declaration::Input::scan};
    }

    static Problem compose(const Setup& setup) {
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::guess);
        Sinogram data(setup);
        Arguments estimates;
        const Geometry geometry = examined(setup, data, estimates);
        const bool falls_apart = geometry.is_stack && !geometry.is_cone && !setup.flag("coupled");
        if (!falls_apart) // Before the back-projection, which takes long at such a size.
            detail::require_room_to_solve(geometry.image(),
                                          geometry.image().rank() * geometry.image().size());
        const Array middle = data.row(geometry.rows / 2).b;
        const modelling::Statistics levels = modelling::statistics_of(middle, middle.shape());
        const Model model = model_of(setup, geometry, data, levels, falls_apart, estimates);
        const double guess = suggested_lambda(geometry, levels.noise);
        const auto examine = [=](const Registry& /*lending*/, const Array& x, double lambda) {
            // A λ far above the guess smooths on purpose.
            return lambda > 3 * guess ? std::vector<Doubt>() : model.examine(data, x);
        };
        fitting::Model whole{model.of(data), [=] { return model.fit_of(data); }, examine};
        whole.hides_detail = true;
        return fitting::with_lambda(
            setup, whole, [&] { return guess; }, estimates);
    }

private:
    /// Mends and bins the data, and returns the geometry that they then have.
    static Geometry examined(const Setup& setup, Sinogram& data, Arguments& estimates) {
        Geometry geometry(setup, angles_in(setup, data.views()), data.b.shape());
        const std::size_t bin = setup.integer("bin");
        if (bin > geometry.cells)
            throw Error("bin is " + std::to_string(bin) + ", and must be at most the " +
                        std::to_string(geometry.cells) + " cells");
        const bool looks_for_flaws = !data.looks_like_counts;
        if (looks_for_flaws) {
            mend_views(setup, data);
            mend_zingers(setup, geometry, data);
            const Stripes stripes(geometry, data);
            geometry.center = centre_of(
                setup, geometry, fitting::mends(setup) ? stripes.without_dead_cells(data) : data.b,
                estimates);
            stripes.mend(setup, geometry, data);
            doubt_sign(setup, data);
            doubt_geometry(setup, geometry, data.b);
        } else {
            geometry.center = centre_of(setup, geometry, data.b, estimates);
        }
        if (bin > 1) {
            data = data.binned(bin);
            geometry.bin(bin);
        }
        geometry.choose_grid(setup, estimates);
        if (looks_for_flaws)
            widen_grid(setup, data, geometry);
        return geometry;
    }

    static double centre_of(const Setup& setup, const Geometry& geometry, const Array& b,
                            Arguments& estimates) {
        if (setup.has("center")) {
            const double given = setup.number("center");
            if (given < -0.5 || given > static_cast<double>(geometry.cells) - 0.5)
                throw Error("center is " + detail::text(given) +
                            ", and must be on the detector, whose cells count from 0 to " +
                            std::to_string(geometry.cells - 1));
            return given;
        }
        const std::optional<double> found =
            find_centre(geometry, b, setup.registry().context().guesses_as_1_1);
        const double centre = std::round(100 * found.value_or(geometry.center)) / 100;
        estimates.emplace("center", centre);
        setup.warn(
            (found ? "the axis is found at cell "
                   : "the views do not tell where the axis is, so it is taken to be at cell ") +
            detail::text(centre) + "; give `center` to choose it");
        return centre;
    }

    /// A small image is solved sooner by exact steps, and few views make few subsets.
    static bool subsets_win(const Setup& setup, const Geometry& g, bool falls_apart) {
        constexpr std::size_t fewest_pixels = 1 << 14, fewest_views = 24;
        return !setup.is_given("subsets") && setup.choice("regularizer") != "tgv" &&
               g.views() >= fewest_views &&
               (falls_apart ? g.flat() : g).image().size() >= fewest_pixels;
    }

    /// Three quarters of the noise of Aᵀb in one pixel.
    static double suggested_lambda(const Geometry& g, double noise) {
        const double rays = static_cast<double>(g.views()) * g.pixel / g.cell_at_axis() *
                            (g.is_cone ? g.pixel * g.magnification() / g.row_spacing : 1);
        return 0.75 * noise * g.pixel * std::sqrt(rays);
    }

    static Model model_of(const Setup& setup, const Geometry& g, const Sinogram& data,
                          const modelling::Statistics& levels, bool falls_apart,
                          Arguments& estimates) {
        Spec loss = "squared-l2";
        if (setup.choice("fit") == "robust") {
            const double outlier =
                setup.has("outlier") ? setup.number("outlier") : 2 * levels.noise;
            if (!setup.has("outlier"))
                estimates.emplace("outlier", outlier);
            loss = {"huber", {{"delta", outlier}}};
        } else if (setup.has("outlier")) {
            throw Error("outlier is for the fit robust, and that is " + setup.choice("fit"));
        }
        const std::size_t subsets = setup.integer("subsets");
        if (subsets > g.views())
            throw Error("subsets is " + std::to_string(subsets) + ", and must be at most the " +
                        std::to_string(g.views()) + " views");
        const auto contrast = [&] {
            return 4 * levels.contrast / (g.cell_at_axis() * static_cast<double>(g.cells));
        };
        return {fitting::lasting(setup),
                g,
                bounds_of(setup, g, data),
                loss,
                Regularizer(setup, {}, contrast, estimates),
                subsets,
                falls_apart,
                subsets_win(setup, g, falls_apart) ? std::optional<Spec>("subsets") : std::nullopt};
    }
};

PROXKIT_PLUGIN(Ct);

} // namespace
} // namespace proxkit::tomography

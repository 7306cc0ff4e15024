#include "fitting/choice.hpp"
#include "restoration/blur.hpp"
#include "restoration/flaws.hpp"
#include "restoration/statistics.hpp"
#include "restoration/volumes.hpp"

#include <proxkit/plugin.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

struct Deblurring {
    Registry registry;
    Restoration image;
    Blur blur;
    Regularizer prior;
    std::string fit;
    bool is_nonnegative;
    Array background; ///< Of b's shape, or empty.

    [[nodiscard]] fitting::Family of(const Array& b) const {
        const double gain = blur.gain(), inverse_gain = gain != 0 ? 1 / gain : 0, mean = mean_of(b);
        const Problem data{.f = is_nonnegative || fit == "poisson" ? "non-negative" : "zero",
                           .terms = {data_term(b)},
                           .x0 = tabulate(b.shape(), [&](std::size_t i) {
                               const double seen = std::isnan(b[i]) ? mean : b[i];
                               return (background.empty() ? seen : seen - background[i]) *
                                      inverse_gain;
                           })};
        return [*this, data, gain, contrast = contrast_of(b)](double lambda) {
            Problem problem = data;
            problem.sigma = 10 * lambda * image.pitch() * or_one(std::abs(gain)) / contrast;
            return image.finished(std::move(problem), prior, lambda);
        };
    }

    /// The fit over the known entries.
    [[nodiscard]] Term data_term(const Array& b) const {
        const Array known = known_in(b);
        if (std::ranges::count(known.values<double>(), 0) == 0)
            return {misfit(fit, b, background), blur.map()};
        const Spec sample{"select", {{"data", known}}};
        const auto sampled = [&](const Array& all) {
            return all.empty() ? all : apply(registry, sample, all);
        };
        return {misfit(fit, sampled(b), sampled(background)), chain({sample, blur.map()})};
    }

    [[nodiscard]] std::function<Array(const Array&)> predictor() const {
        return [*this,
                blurred = as_function(registry, blur.map(), image.b().shape())](const Array& x) {
            const Array seen = blurred(image.like_b(x));
            return background.empty() ? seen : tabulate(seen.shape(), [&](std::size_t i) {
                return seen[i] + background[i];
            });
        };
    }

    /// A miss of the readings is sharpened, so that it counts as an error of x would.
    [[nodiscard]] fitting::Fit fit_of(const Array& b, const Statistics& levels) const {
        fitting::Fit described =
            image.fit_of(b, fit, [*this](const Array& other) { return of(other); });
        described.predict = predictor();
        const auto operators = registry.list(Kind::linear_operator);
        if (described.deviation && std::ranges::any_of(operators, [](const Plugin* plugin) {
                return plugin->declaration.name == "filter";
            }))
            described.loss =
                [sharpened = as_function(registry,
                                         blur.sharpening(registry, levels.noise / levels.contrast),
                                         b.shape())](const Array& misses) {
                    return std::pow(norm(sharpened(misses)), 2);
                };
        return described;
    }
};

struct TvDeblur {
    static Declaration declaration() {
        return {
            .name = "tv-deblur",
            .summary = "Undoes a known blur k: min fit(k ∗ x, b) + λ·TV(x)",
            .parameters = Restoration::parameters(
                {Parameter::array(
                     "image",
                     "The blurred signal, image, volume or series of volumes b. NaN marks a gap.")
                     .may_have_gaps(),
                 Parameter::array("kernel", "The blur of a point, with its centre at index ⌊n/2⌋.")
                     .optional(),
                 Parameter::array("gaussian", "In place of a kernel: a Gaussian blur's standard "
                                              "deviation in pixels, or one for each axis.")
                     .at_least(0)
                     .optional(),
                 Parameter::flag("normalize", "Divides the kernel by its sum."),
                 fitting::lambda_parameter("More is smoother. By default it suits the noise."),
                 Restoration::fit_parameter(),
                 Parameter::flag("nonnegative", "Keeps x ≥ 0, as the Poisson fit always does."),
                 Parameter::array("background", "What adds to k ∗ x, such as a camera's offset: a "
                                                "number, one for each channel, or an image.")
                     .optional(),
                 Parameter::array("mask", "Nonzero where b is to be fitted.").optional(),
                 Parameter::array("missing", "Nonzero where it is not.").optional()}),
            .example = "proxkit solve tv-deblur blurred.png --kernel psf.npy -o sharp.png"};
    }

    static Problem compose(const Setup& setup) {
        if (is_series_of_volumes(setup))
            return volume_by_volume(setup, declaration());
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::guess);
        const Restoration image(setup);
        const Blur blur(setup, image);
        const Array b =
            without_clipped(setup, where_known(image.b(), image.known(setup)), image.space());
        const Statistics levels = statistics_of(b, image.space());
        const double guess =
            std::abs(blur.gain()) * image.pitch() * suggested_lambda(levels, setup.choice("fit"));
        Arguments estimates;
        const Deblurring model{fitting::lasting(setup),
                               image,
                               blur,
                               image.prior(setup, estimates, or_one(std::abs(blur.gain()))),
                               setup.choice("fit"),
                               setup.flag("nonnegative"),
                               background_of(setup, image)};
        const auto examine = [=](const Registry& /*lending*/, const Array& x, double lambda) {
            // A λ far above the guess smooths on purpose.
            return lambda > 3 * guess ? std::vector<Doubt>()
                                      : doubts_about_blur(b, model.predictor()(x), image.space());
        };
        fitting::Model whole{model.of(b), [=] { return model.fit_of(b, levels); }, examine};
        whole.noise = [noise = levels.noise / or_one(std::abs(blur.gain()))](double /*lambda*/) {
            return noise;
        };
        whole.hides_detail = model.fit != "l1"; // That loss is no sum of squares.
        return fitting::with_lambda(
            setup, whole, [&] { return guess; }, estimates);
    }

private:
    /// Of b's shape, or empty.
    static Array background_of(const Setup& setup, const Restoration& image) {
        if (!setup.has("background"))
            return {};
        const Array given = image.like_b(setup.array("background"));
        const Shape& shape = image.b().shape();
        const std::size_t channels = shape.size() / image.space().size();
        const bool is_gray = alike(given.shape(), image.space());
        if (given.shape().is_complex() || !(is_gray || alike(given.shape(), shape) ||
                                            given.size() == 1 || given.size() == channels))
            throw Error("background has shape " + given.shape().text() +
                        ", and must be a real number, one for each channel, or an image of shape " +
                        image.space().text());
        return tabulate(
            shape, [&](std::size_t i) { return given[is_gray ? i / channels : i % given.size()]; });
    }

    /// A rule of thumb, fitted to photographs with noise from 1% to 20% of their contrast.
    static double suggested_lambda(const Statistics& image, const std::string& fit) {
        if (fit == "l1")
            return 0.05;
        return 0.3 * image.noise * std::sqrt(image.noise / image.contrast) /
               (fit == "l2" ? 1 : or_one(image.mean));
    }
};

PROXKIT_PLUGIN(TvDeblur);

} // namespace
} // namespace proxkit::modelling

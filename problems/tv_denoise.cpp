#include "restoration/restoration.hpp"
#include "restoration/signal.hpp"
#include "restoration/statistics.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

/// With the l2 fit, this is the model of Rudin, Osher and Fatemi.
struct TvDenoise {
    static Declaration declaration() {
        return {
            .name = "tv-denoise",
            .summary = "Removes noise from an image or a volume: min fit(x, b) + λ·TV(x)",
            .parameters = Restoration::parameters(
                {Parameter::array("image", "The noisy signal, image or volume b, real or complex."),
                 Parameter::number("lambda", "More is smoother. By default it suits the noise.")
                     .above(0)
                     .optional(),
                 Restoration::fit_parameter()}),
            .example = "proxkit solve tv-denoise noisy.png --lambda 0.08 -o clean.png"};
    }

    static Problem compose(const Setup& setup) {
        const Restoration image(setup, Restoration::Numbers::real_or_complex);
        const std::string& fit = setup.choice("fit");
        Problem problem{.f = misfit(fit, image.b()), .x0 = image.b()};
        const double lambda = lambda_or(setup, problem.estimates, [&] {
            return image.pitch() * suggested_lambda(image, fit, setup.choice("regularizer"));
        });
        const Regularizer prior = image.prior(setup, problem.estimates);
        problem.sigma = 10 * lambda * image.pitch() / contrast_of(image.b());
        if (has_direct_method(setup, image))
            problem.direct_solution = [registry = setup.registry().with({}).notifying({}),
                                       b = image.b(), lambda, h = image.pitch()] {
                return denoised_signal(registry, b, lambda, h);
            };
        return image.finished(std::move(problem), prior, lambda);
    }

private:
    /// Real signals, each by itself and with two ends. On those, TV is its anisotropic form.
    static bool has_direct_method(const Setup& setup, const Restoration& image) {
        const std::string& regularizer = setup.choice("regularizer");
        return image.space().rank() == 1 && !image.b().shape().is_complex() &&
               (image.b().size() == image.space().size() || !setup.flag("coupled")) &&
               setup.choice("fit") == "l2" && setup.choice("boundary") != "periodic" &&
               (regularizer == "tv" || regularizer == "anisotropic");
    }

    /// Strong noise needs a λ near its deviation. Weak noise needs less, or texture is lost. TV
    /// presumes a photograph's texture. TGV is often chosen where there is none, so that measures
    /// it. Near the mean count m, the Poisson fit is the l2 fit over m.
    static double suggested_lambda(const Restoration& image, const std::string& fit,
                                   const std::string& regularizer) {
        if (fit == "l1")
            return 0.6;
        const auto [noise, mean, contrast] = statistics_of(image.b(), image.space());
        const double detail = regularizer == "tgv"
                                  ? std::hypot(noise, 2 * texture_of(image.b(), image.space()))
                                  : noise + contrast / 5;
        return noise * noise / detail / (fit == "l2" ? 1 : or_one(mean));
    }
};

PROXKIT_PLUGIN(TvDenoise);

} // namespace
} // namespace proxkit::modelling

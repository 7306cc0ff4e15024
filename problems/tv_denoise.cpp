#include "fitting/choice.hpp"
#include "fitting/folds.hpp"
#include "restoration/restoration.hpp"
#include "restoration/signal.hpp"
#include "restoration/statistics.hpp"
#include "restoration/volumes.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

struct Denoising {
    Registry registry;
    Restoration image;
    Regularizer prior;
    std::string fit;
    bool is_direct;

    [[nodiscard]] fitting::Family of(const Array& b) const {
        return [*this, b, f = misfit(fit, b), contrast = contrast_of(b)](double lambda) {
            Problem problem{.f = f, .x0 = b, .sigma = 10 * lambda * image.pitch() / contrast};
            if (is_direct)
                problem.direct_solution = [plugins = registry, b, lambda, h = image.pitch()] {
                    return denoised_signal(plugins, b, lambda, h);
                };
            return image.finished(std::move(problem), prior, lambda);
        };
    }

    /// Where readings are held out. What an l1 fit must show is that it removes an outlier, so
    /// there a neighbour's reading, which may be one, stands in.
    [[nodiscard]] fitting::Family with_gaps(const Array& b) const {
        if (const std::size_t run = b.size() / image.space().size(); fit == "l1")
            return of(filled(tabulate(b.shape(),
                                      [&](std::size_t i) {
                                          return std::isnan(b[i])
                                                     ? b[i >= run ? i - run : (i + run) % b.size()]
                                                     : b[i];
                                      }),
                             mean_of(b)));
        return [whole = of(filled(b, mean_of(b))), known = known_in(b)](double lambda) {
            Problem problem = whole(lambda);
            problem.direct_solution = {};
            (problem.blocks.empty() ? problem.f : problem.blocks[0].f)
                .arguments.emplace("weight", known);
            return problem;
        };
    }
};

/// With the l2 fit, this is the model of Rudin, Osher and Fatemi.
struct TvDenoise {
    static Declaration declaration() {
        return {
            .name = "tv-denoise",
            .summary = "Removes noise from an image or a volume: min fit(x, b) + λ·TV(x)",
            .parameters = Restoration::parameters(
                {Parameter::array(
                     "image",
                     "The noisy signal, image, volume or series of volumes b, real or complex."),
                 fitting::lambda_parameter("More is smoother. By default it suits the noise."),
                 Restoration::fit_parameter()}),
            .example = "proxkit solve tv-denoise noisy.png --lambda 0.08 -o clean.png"};
    }

    static Problem compose(const Setup& setup) {
        if (is_series_of_volumes(setup))
            return volume_by_volume(setup, declaration());
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::guess);
        const Restoration image(setup, Restoration::Numbers::real_or_complex);
        const std::string& fit = setup.choice("fit");
        Arguments estimates;
        const Denoising model{fitting::lasting(setup), image, image.prior(setup, estimates), fit,
                              has_direct_method(setup, image)};
        const auto fit_of = [model] {
            return model.image.fit_of(model.image.b(), model.fit, [model](const Array& b) {
                return fitting::count_of(b) < b.size() ? model.with_gaps(b) : model.of(b);
            });
        };
        const auto guess = [&] {
            return image.pitch() * suggested_lambda(image, fit, setup.choice("regularizer"));
        };
        fitting::Model whole{model.of(image.b()), fit_of};
        if (setup.choice("regularizer") == "learned" && fit != "l1") {
            const bool is_set = setup.has("lambda") && setup.value("lambda").text() == nullptr;
            whole.noise = [noise = image.noise(image.b()), usual = guess(), is_set](double lambda) {
                return is_set && usual > 0 ? noise * lambda / usual : noise;
            };
            whole.is_denoising = fit == "l2";
        }
        return fitting::with_lambda(setup, whole, guess, estimates);
    }

private:
    /// Real signals, each by itself and with two ends. On those, TV is its anisotropic form.
    static bool has_direct_method(const Setup& setup, const Restoration& image) {
        const std::string& regularizer = setup.choice("regularizer");
        return image.space().rank() == 1 && !image.b().shape().is_complex() &&
               (image.b().size() == image.space().size() || !setup.flag("coupled")) &&
               setup.choice("fit") == "l2" && image.boundary() != "periodic" &&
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

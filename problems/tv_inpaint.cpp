#include "fitting/choice.hpp"
#include "restoration/restoration.hpp"
#include "restoration/statistics.hpp"

#include <proxkit/plugin.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::modelling {
namespace {

struct TvInpaint {
    static Declaration declaration() {
        return {.name = "tv-inpaint",
                .summary = "Fills the gaps in an image: min TV(x) with x = b where b is known",
                .parameters = Restoration::parameters(
                    {Parameter::array("image", "The signal, image or volume b. NaN marks a gap.")
                         .may_have_gaps(),
                     Parameter::array("mask", "Nonzero where b is known.").optional(),
                     Parameter::array("missing", "Nonzero where b is to be filled in.").optional(),
                     fitting::lambda_parameter(
                         "Denoises too: min ½‖x − b‖² over the known entries + λ·TV(x).")}),
                .example =
                    "proxkit solve tv-inpaint photo.png --missing scratches.png -o mended.png"};
    }

    static Problem compose(const Setup& setup) {
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::exact);
        const Restoration image(setup);
        const Array known = image.known(setup), b = where_known(image.b(), known);
        warn_if_all_known(setup, known);
        Arguments estimates;
        const auto model = [image, prior = image.prior(setup, estimates)](const Array& readings) {
            return [=](double lambda) { return problem_of(image, prior, readings, lambda); };
        };
        const auto fit = [=] { // Too few patches may be whole to show the noise.
            fitting::Fit described = image.fit_of(b, "none", model);
            described.residual_per_weight = 1.5 / image.pitch();
            return described;
        };
        const auto guess = [&] { return image.pitch() * contrast_of(b) / 30; };
        fitting::Model whole{model(b), fit};
        whole.noise = [pitch = image.pitch()](double lambda) { return 1.5 * lambda / pitch; };
        return fitting::with_lambda(setup, whole, guess, estimates, fitting::Default::exact);
    }

private:
    /// With a λ of 0, the known entries are kept.
    static Problem problem_of(const Restoration& image, const Regularizer& prior, const Array& b,
                              double lambda) {
        const Array known = known_in(b);
        const auto [least, mean, greatest] = levels_of(b, known);
        const Array start = filled(b, mean);
        Problem problem{.x0 = start,
                        .sigma = 8 * or_one(lambda) * image.pitch() / or_one(greatest - least)};
        // Where clipping to the known range is harmless, bounding the gaps loses no optimum.
        const double room = prior.allows_clipping() ? 0 : HUGE_VAL;
        problem.f =
            lambda > 0
                ? Spec{"squared-l2", {{"center", start}, {"weight", known}}}
                : Spec{"box",
                       {{"lower", filled(b, least - room)}, {"upper", filled(b, greatest + room)}}};
        return image.finished(std::move(problem), prior, or_one(lambda));
    }

    struct Levels {
        double least, mean, greatest;
    };

    static Levels levels_of(const Array& b, const Array& known) {
        constexpr double infinity = std::numeric_limits<double>::infinity();
        double least = infinity, greatest = -infinity, sum = 0, count = 0;
        for (std::size_t i = 0; i < b.size(); ++i) {
            if (known[i] == 0)
                continue;
            least = std::min(least, b[i]);
            greatest = std::max(greatest, b[i]);
            sum += b[i];
            ++count;
        }
        return {least, sum / count, greatest};
    }
};

PROXKIT_PLUGIN(TvInpaint);

} // namespace
} // namespace proxkit::modelling

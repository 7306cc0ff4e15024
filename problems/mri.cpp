#include "fitting/choice.hpp"
#include "fitting/residual.hpp"
#include "modelling/regularizer.hpp"
#include "mri/scan.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

struct Encoding {
    Registry registry;
    Scan scan;
    Spec coils;
    double gain; ///< ‖S‖²
    Regularizer prior;
    std::optional<Spec> wavelet; ///< In place of the prior.

    /// `k` is NaN where it was not sampled.
    [[nodiscard]] fitting::Family of(const Array& k) const {
        const Spec sample{"select", {{"data", known_in(k)}}};
        const Spec encode = chain({sample, scan.fourier(), coils});
        const Array samples = apply(registry, sample, k);
        const Array zero_filled = apply_adjoint(registry, encode, scan.image(), samples);
        Problem data{
            .terms = {{{"squared-l2", {{"center", samples}}}, encode}},
            .shape = scan.image(),
            .x0 = tabulate(scan.image(), [&](std::size_t i) { return zero_filled[i] / gain; })};
        if (scan.image() != scan.users_image())
            data.substitution = {{"reshape", {{"shape", scan.users_image()}}},
                                 {"reshape", {{"shape", scan.image()}}}};
        data.plain_inverse = [x0 = data.x0, shape = scan.users_image()] {
            return x0.reshaped(shape);
        };
        return [data, *this](double lambda) {
            Problem problem = data;
            if (wavelet)
                problem.f = {"precomposed",
                             {{"of", Spec{"l1", {{"weight", lambda}}}}, {"A", *wavelet}}};
            else
                prior.add_to(problem, lambda);
            return problem;
        };
    }

    /// A frequency is held out for all coils. The centre stays: it is dense, and made the maps.
    [[nodiscard]] fitting::Fit fit_of(const Array& k) const {
        fitting::Fit fit{k, as_function(registry, chain({scan.fourier(), coils}), scan.image()),
                         [*this](const Array& other) { return of(other); }};
        fit.group = [distances = scan.distances()](std::size_t i) {
            const std::size_t site = i / 2 % distances.size();
            return distances[site] < 0.1 ? fitting::Fit::always_kept : site;
        };
        return fit;
    }

    /// In the middle frequencies. Maps fit the lowest whatever the coils hold, and the highest are
    /// noise.
    [[nodiscard]] std::vector<Doubt> examine(const Array& k, const Array& x) const {
        if (k.shape()[0] == 1)
            return {};
        const std::vector<double> distances = scan.distances();
        const Array middle = tabulate(k.shape(), [&](std::size_t i) {
            const double distance = distances[i / 2 % distances.size()];
            return distance > 0.15 && distance < 0.5 ? k[i] : std::nan("");
        });
        const Array predicted =
            apply(registry, chain({scan.fourier(), coils}), x.reshaped(scan.image()));
        return fitting::doubts_about({middle, predicted, 0.45, scan.noise()},
                                     {{fitting::Suspect::Sign::large, 0, "coil", "coils",
                                       "No one image explains all " + std::to_string(k.shape()[0]) +
                                           " coils. If they are slices or frames, solve each by "
                                           "itself; else check `coils`, or give `maps`"}});
    }
};

struct Mri {
    static Declaration declaration() {
        return {
            .name = "mri",
            .summary = "An image from undersampled k-space: min ½‖MFSx − k‖² + λ·R(x)",
            .parameters = Regularizer::parameters(
                {Parameter::array("kspace", "Centred Cartesian k-space, such as coils x height x "
                                            "width, or a BART file."),
                 Parameter::array("mask", "Nonzero where k-space was sampled. By default, wherever "
                                          "it is not 0.")
                     .optional(),
                 Parameter::array("maps", "The coils' sensitivities, laid out as k-space is. By "
                                          "default they are estimated from its centre.")
                     .optional(),
                 Parameter::integer("calibration", "The width of that centre. By default, as much "
                                                   "as is fully sampled, up to 25.")
                     .at_least(2)
                     .optional(),
                 Parameter::choice("coils", {"auto", "first", "last", "none"},
                                   "Their axis. With auto, it is a BART file's fourth, or else the "
                                   "shorter of the "
                                   "first and the last."),
                 fitting::lambda_parameter("More is smoother. By default auto."),
                 Parameter::choice("wavelet", {"db4", "haar", "db2", "db3", "db6", "db8"},
                                   "The family."),
                 Parameter::integer("levels", "Of the wavelet transform.").at_least(1).optional(),
                 Parameter::array("echo",
                                  "Where the echo peaks: an index from 0 for each axis of the "
                                  "image that is longer than 1. By default it is found.")
                     .at_least(0)
                     .optional()},
                "wavelet"),
            .details = "S multiplies by each coil's map, F is the unitary centred Fourier "
                       "transform, and M keeps the samples. x is complex; a picture shows |x|. The "
                       "regularizer wavelet is the l1 norm of the coefficients.",
            .example = "proxkit solve mri kspace.npy -o brain.png"};
    }

    static Problem compose(const Setup& setup) {
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::choice);
        Arguments estimates;
        const Scan scan(setup, estimates);
        const Array maps = scan.maps(setup, estimates),
                    k = where_known(scan.kspace(), scan.sampled());
        const Spec coils{"broadcast", {{"data", maps}}};
        const double gain = energy_gain(maps, scan.image().elements());
        const double peak = largest_magnitude(apply_adjoint(
            setup.registry(), chain({scan.fourier(), coils}), scan.image(), scan.kspace()));
        const bool uses_tv = setup.choice("regularizer") != "wavelet";
        const Encoding model{fitting::lasting(setup),
                             scan,
                             coils,
                             gain,
                             Regularizer(
                                 setup, {}, [&] { return peak / gain / 4; }, estimates),
                             uses_tv ? std::nullopt : std::optional(wavelet(setup))};
        const bool is_of_1_1 = setup.registry().context().guesses_as_1_1;
        const auto guess = [&] {
            return is_of_1_1 ? (uses_tv ? 0.002 : 0.004) * peak
                             : 0.3 * scan.noise() * std::sqrt(gain);
        };
        const bool is_given = setup.has("lambda") && setup.value("lambda").text() == nullptr;
        const auto examine = [=](const Array& x, double lambda) {
            // A λ far above the noise smooths on purpose.
            return is_given && lambda > 3 * scan.noise() * std::sqrt(gain) ? std::vector<Doubt>()
                                                                           : model.examine(k, x);
        };
        return fitting::with_lambda(setup, {model.of(k), [=] { return model.fit_of(k); }, examine},
                                    guess, estimates,
                                    is_of_1_1 ? fitting::Default::guess : fitting::Default::choice);
    }

private:
    /// ‖S‖²
    static double energy_gain(const Array& maps, std::size_t sites) {
        std::vector<double> squares(sites);
        for (std::size_t i = 0; i < maps.size(); ++i)
            squares[i / 2 % sites] += maps[i] * maps[i];
        return std::ranges::max(squares);
    }

    static Spec wavelet(const Setup& setup) {
        Spec transform{"wavelet", {{"family", setup.choice("wavelet")}}};
        if (setup.has("levels"))
            transform.arguments.emplace("levels", setup.value("levels"));
        return transform;
    }
};

PROXKIT_PLUGIN(Mri);

} // namespace
} // namespace proxkit::modelling

#include "fitting/choice.hpp"
#include "mri/encoding.hpp"

#include <proxkit/plugin.hpp>

namespace proxkit::modelling {
namespace {

struct Mri {
    static Declaration declaration() {
        return {
            .name = "mri",
            .summary = "An image from undersampled k-space: min ½‖MFSx − k‖² + λ·R(x)",
            .parameters = Regularizer::parameters(
                {Parameter::array(
                     "kspace",
                     "Centred Cartesian k-space, such as coils x height x "
                     "width; or samples along the trajectory; or a BART or a fastMRI file."),
                 Parameter::array("mask", "Nonzero where k-space was sampled. By default, wherever "
                                          "it is not 0.")
                     .optional(),
                 Parameter::array("maps",
                                  "The coils' sensitivities, laid out as k-space is, or how to "
                                  "estimate them. By default espirit, if 17 samples or more across "
                                  "the centre are known.")
                     .or_one_of({"espirit", "blurred"})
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
                     .optional(),
                 Parameter::array("trajectory",
                                  "The place of each sample, in cycles across the "
                                  "image. The last axis has a coordinate for each of the image's.")
                     .optional(),
                 Parameter::array(
                     "shape", "Of the image, with a trajectory. By default as far as that reaches.")
                     .at_least(1)
                     .optional(),
                 Parameter::choice("slices", {"auto", "first", "none"},
                                   "Their axis. Each is solved by itself."),
                 Parameter::array("noise-scan",
                                  "Samples of noise alone, by which the coils are whitened.")
                     .optional(),
                 Parameter::integer("virtual-coils", "Compresses the coils to so many.")
                     .at_least(1)
                     .optional(),
                 Parameter::integer("shifts",
                                    "Of the wavelets, whose norms are averaged. By default 4 "
                                    "where lambda is chosen, and 1 where it is given.")
                     .at_least(1)
                     .at_most(64)
                     .optional()},
                "wavelet"),
            .details = "S multiplies by each coil's map, F is the unitary centred Fourier "
                       "transform, or nufft along a trajectory, and M keeps the samples. x is "
                       "complex; a picture shows |x|. The "
                       "regularizer wavelet is the l1 norm of the coefficients.",
            .example = "proxkit solve mri kspace.npy -o brain.png",
            .input = Declaration::Input::scan};
    }

    static Problem compose(const Setup& setup) {
        if (Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::choice);
        Arguments estimates;
        const Slices slices(setup, estimates);
        const std::vector<Encoding> all = encodings_of(setup, slices, estimates);
        const Encoding& middle = all[all.size() / 2]; // It stands for all.
        const bool is_of_1_1 = setup.registry().context().guesses_as_1_1,
                   is_given = setup.has("lambda") && setup.value("lambda").text() == nullptr;
        const auto peak = [&] { return largest_magnitude(middle.data_of(middle.scan.k).x0); };
        const ImagePrior prior{
            Regularizer(
                setup, {}, [&] { return peak() / 4; }, estimates),
            wavelets(setup, middle.scan.image.rank(), is_given || is_of_1_1, estimates)};
        const double noise = middle.scan.noise() * std::sqrt(middle.gain);
        const auto guess = [&] {
            return is_of_1_1 ? (prior.wavelets.empty() ? 0.002 : 0.004) * peak() * middle.gain
                             : 0.3 * noise;
        };
        const auto examine = [=, place = all.size() / 2](const Registry& /*lending*/,
                                                         const Array& x, double lambda) {
            if (is_given && lambda > 3 * noise) // That smooths on purpose.
                return std::vector<Doubt>();
            const Shape& image = middle.scan.image;
            return middle.examine(
                tabulate(image, [&](std::size_t i) { return x[place * image.size() + i]; }));
        };
        return fitting::with_lambda(
            setup,
            {slices.has_axis ? stacked(all, prior) : middle.of(middle.scan.k, prior),
             [=] { return middle.fit(prior); }, examine},
            guess, estimates, is_of_1_1 ? fitting::Default::guess : fitting::Default::choice);
    }

private:
    /// What is guessed of a single slice is no value for the option of several.
    static std::vector<Encoding> encodings_of(const Setup& setup, const Slices& slices,
                                              Arguments& estimates) {
        std::vector<Encoding> all;
        all.reserve(slices.each.size());
        for (const Slice& slice : slices.each)
            all.emplace_back(
                fitting::lasting(setup),
                (setup.has("trajectory") ? on_a_trajectory : on_a_grid)(setup, slice, estimates));
        if (slices.has_axis)
            estimates.erase("maps");
        return all;
    }

    /// A given λ means one basis, unless the user says otherwise.
    static std::vector<Spec> wavelets(const Setup& setup, std::size_t rank, bool is_lambda_given,
                                      Arguments& estimates) {
        if (setup.choice("regularizer") != "wavelet")
            return {};
        const std::size_t count = setup.has("shifts") ? setup.integer("shifts")
                                  : is_lambda_given   ? 1
                                                      : 4;
        if (!setup.has("shifts") && count > 1) {
            estimates.emplace("shifts", count);
            setup.warn("the wavelets are averaged over `shifts=4`; give that too, with a `lambda` "
                       "of your own");
        }
        std::vector<Spec> all(count, {"wavelet", {{"family", setup.choice("wavelet")}}});
        for (std::size_t k = 0; k < count; ++k) {
            if (setup.has("levels"))
                all[k].arguments.emplace("levels", setup.value("levels"));
            if (k > 0) // The first few differ in their parity along every pair of axes.
                all[k].arguments.emplace("shift", tabulate({rank}, [&](std::size_t axis) {
                                             return k * (1 + 2 * axis) + axis * (k / 2);
                                         }));
        }
        return all;
    }
};

PROXKIT_PLUGIN(Mri);

} // namespace
} // namespace proxkit::modelling

#include "modelling/arrays.hpp"
#include "single_pixel/across.hpp"
#include "single_pixel/arguments.hpp"
#include "single_pixel/brightness.hpp"
#include "single_pixel/earlier_noise.hpp"
#include "single_pixel/flaws.hpp"
#include "single_pixel/model.hpp"
#include "single_pixel/snr.hpp"

#include <proxkit/detail/text.hpp>
#include <proxkit/plugin.hpp>

#include <algorithm>
#include <cmath>

namespace proxkit::imaging {
namespace {

/// The paper's problem: min Σ ‖(Dx)ᵢ‖ subject to Bx = b, or with noise, ‖Bx − b‖ ≤ ε.
struct TvCs {
    static Declaration declaration() {
        return {
            .name = "tv-cs",
            .summary = "An image from single-pixel measurements: min TV(x) with Bx = b",
            .parameters = with_own(
                {Parameter::number(
                     "noise",
                     "The noise to allow for in b, or in each channel: ‖Bx − b‖ ≤ noise·√rows. "
                     "If it is left out and the variance is known, it is chosen from that.")
                     .at_least(0)
                     .or_a_list()
                     .or_one_of({"auto"})
                     .by_default(0),
                 Parameter::flag("nonnegative", "Keeps every pixel at 0 or above."),
                 Parameter::choice("boundary", {"periodic", "neumann"}, "Of the gradient."),
                 Parameter::flag("coupled", "Gives all channels their edges in common."),
                 Parameter::choice("across", {"none", "time", "spectrum"},
                                   "What the channels are, so that they help each other: the "
                                   "frames of a video, or the bands of a spectrum."),
                 Parameter::number(
                     "time-weight",
                     "Of the change from frame to frame, against TV. By default it is chosen.")
                     .above(0)
                     .optional(),
                 Parameter::integer(
                     "rank", "How many spectra all pixels are mixed from. By default it is chosen.")
                     .at_least(1)
                     .optional()}),
            .example = "proxkit solve tv-cs measurements.npz -o image.png",
            .input = Declaration::Input::measurements};
    }

    static Problem compose(const Setup& setup) {
        check_across(setup);
        if (modelling::Regularizer::is_open(setup))
            return fitting::with_best_prior(setup, declaration(), fitting::Default::exact);
        Measurements read = measurements_in(setup);
        const bool chooses = setup.is_given("noise") ? setup.value("noise").text() != nullptr
                                                     : !read.variance.empty();
        if (setup.is_given(
                "noise")) // Counts do not tell all of the noise, as of a lamp that flickers.
            read.variance = {};
        const bool is_doubted = inspect(setup, read, chooses);
        const bool nonnegative = setup.flag("nonnegative");
        const bool exact = !chooses && std::ranges::max(given_noise(setup, read)) == 0;
        const Balanced given = balanced(read, exact || !nonnegative);
        warn_of_limits(setup, given.measurements, exact);

        Arguments estimates;
        const modelling::Regularizer::Grid grid{setup.choice("boundary"),
                                                read.b.shape().rank() == 2, setup.flag("coupled")};
        const modelling::Regularizer prior(
            setup, grid, [&] { return white_level(given.measurements) / 4; }, estimates);
        const Model model{fitting::lasting(setup), prior, prior.over({grid.boundary}), nonnegative,
                          grid.coupled};
        if (setup.choice("across") != "none")
            return across_channels(setup, model, given,
                                   chooses ? std::vector<double>() : given_noise(setup, read),
                                   std::move(estimates));
        std::vector<fitting::Trial> trials;
        const std::vector<double> noise = chooses
                                              ? chosen_noise(setup, model, read, trials, estimates)
                                              : given_noise(setup, read);

        fitting::Model whole =
            described(model, given, noise, chooses ? deviations_of(read) : noise);
        if (!exact && !chooses && !is_doubted)
            whole.examine = [read](const Registry& registry, const Array& x, double /*noise*/) {
                std::vector<Doubt> doubts;
                for (const auto& [doubt, cure, advice] : flaws_in(registry, read, x).findings)
                    doubts.push_back(
                        {doubt.cause, doubt.message + "; `noise=auto` mends that, or " + advice});
                return doubts;
            };
        whole.learned = fitting::learned_in(setup);
        // The weight is the largest noise, which would smooth a dim channel away.
        whole.noise = [share = given.gain * std::ranges::min(noise) /
                               modelling::or_one(std::ranges::max(noise))](double allowed) {
            return share * allowed;
        };
        Problem problem = fitting::posed(whole, std::ranges::max(noise), trials);
        problem.estimates.merge(estimates);
        return problem;
    }

private:
    static std::vector<Parameter> with_own(const std::vector<Parameter>& own) {
        std::vector<Parameter> all = measurement_parameters();
        all.insert(all.end(), own.begin(), own.end());
        return modelling::Regularizer::parameters(std::move(all));
    }

    /// Mends the readings, and returns whether they had a flaw. A further solve is spent on the
    /// search only if it is `thorough`.
    static bool inspect(const Setup& setup, Measurements& read, bool thorough) {
        const Registry& registry = setup.registry();
        Flaws flaws = flaws_in(registry, read);
        if (flaws.findings.empty() && thorough && can_inspect(read))
            flaws = flaws_in(registry, read, rough_solution(registry, read));
        for (const auto& [doubt, cure, advice] : flaws.findings)
            if (cure.empty())
                setup.doubt({doubt.cause, doubt.message + "; " + advice});
            else if (fitting::doubt_and_mend(setup, doubt, cure, advice))
                read = mended(registry, read, flaws);
        return !flaws.findings.empty();
    }

    static void warn_of_limits(const Setup& setup, const Measurements& given, bool exact) {
        if (!fixes_mean(given))
            setup.warn(std::string(given.rows.empty() ? "no pattern sees a constant"
                                                      : "row 0 was not measured") +
                       ", so nothing fixes the image's mean");
        const std::vector<std::size_t> means = readings_of_mean(given);
        for (std::size_t k = 0, channels = channel_count(given); k < channels && !means.empty();
             ++k)
            if (std::isnan(given.b[means[0] * channels + k]) && setup.choice("across") != "time") {
                setup.warn("channel " + std::to_string(k) +
                           " lacks the constant pattern, so nothing fixes its mean");
                break;
            }
        if (exact && !given.patterns.empty() && given.b.shape()[0] >= given.shape.size())
            setup.warn("there is a reading for every pixel, so any noise must be met in full, and "
                       "perhaps no image can; `noise=auto` allows for it");
    }

    /// `deviations` are those of the true noise, if they are known.
    static fitting::Model described(const Model& model, const Balanced& given,
                                    std::vector<double> noise,
                                    const std::vector<double>& deviations) {
        const auto size_of = [](const std::vector<double>& values) {
            return modelling::norm(Array(values)) / std::sqrt(values.size());
        };
        const double allowed = size_of(noise), known = size_of(deviations),
                     most = std::ranges::max(noise);
        for (double& share : noise)
            share = most > 0 ? share / most : 1;
        const auto fit = [=] {
            fitting::Fit own = model.fit_of(given, noise);
            own.snr = [=](const Array& x, const fitting::Fit::Forecast& forecast) {
                return snr_of(model.registry, given, allowed, known, x, forecast);
            };
            return own;
        };
        return {model.of(given, noise), fit, {}, "noise"};
    }

    /// For each channel.
    static std::vector<double> given_noise(const Setup& setup, const Measurements& given) {
        std::vector<double> noise(channel_count(given));
        const Array values = setup.array("noise");
        if (values.size() != 1 && values.size() != noise.size())
            throw Error("noise has " + std::to_string(values.size()) +
                        " numbers, and must have one, or one for each of the " +
                        std::to_string(noise.size()) + " channels");
        for (std::size_t k = 0; k < noise.size(); ++k)
            noise[k] = values[k % values.size()];
        return noise;
    }

    static std::vector<double> chosen_noise(const Setup& setup, const Model& model,
                                            const Measurements& given,
                                            std::vector<fitting::Trial>& trials,
                                            Arguments& estimates) {
        std::vector<double> noise;
        if (setup.registry().context().guesses_as_1_1)
            noise = noise_as_in_1_1(setup.registry(), given);
        else
            for (const fitting::Choice& choice : model.choose_noise(setup.registry(), given)) {
                noise.push_back(choice.weight);
                trials = channel_count(given) == 1 ? choice.trials : trials;
            }
        const auto [least, most] = std::ranges::minmax(noise);
        setup.warn("the noise to allow for is " + detail::text(least) +
                   (most > least ? " to " + detail::text(most) + ", by channel" : "") +
                   (given.variance.empty()
                        ? ""
                        : ", as the counts suggest; `noise=0` meets them exactly"));
        estimates.emplace("noise", noise.size() == 1 ? Value(least) : Value(Array(noise)));
        return noise;
    }
};

PROXKIT_PLUGIN(TvCs);

} // namespace
} // namespace proxkit::imaging

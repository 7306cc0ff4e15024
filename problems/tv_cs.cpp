#include "modelling/arrays.hpp"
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
            .parameters = modelling::Regularizer::parameters(
                {Parameter::array("b", "The readings: one for each row, or rows x channels."),
                 Parameter::array("rows", "The rows of H that were measured, from 0.").optional(),
                 Parameter::array("perm", "The order of the pixels, from 0.").optional(),
                 Parameter::array("shape", "The height and the width."),
                 Parameter::integer("version", "Of the measurement file.").at_most(2).optional(),
                 Parameter::array("patterns", "In place of rows: B itself, readings x pixels.")
                     .optional(),
                 Parameter::array("frequencies",
                                  "In place of rows: where the DFT was measured, readings x 2.")
                     .optional(),
                 Parameter::array("variance", "Of the noise in each reading, as counts give it.")
                     .at_least(0)
                     .optional(),
                 Parameter::number(
                     "noise",
                     "The noise to allow for in b, or in each channel: ‖Bx − b‖ ≤ noise·√rows. "
                     "If it is left out and the variance is known, it is chosen from that.")
                     .at_least(0)
                     .or_a_list()
                     .or_one_of({"auto"})
                     .by_default(0),
                 Parameter::flag("nonnegative", "Keeps every pixel at 0 or above."),
                 Parameter::choice("boundary", {"periodic", "neumann"}, "Of the gradient."),
                 Parameter::flag("coupled", "Gives all channels their edges in common.")}),
            .example = "proxkit solve tv-cs measurements.npz -o image.png",
            .input = Declaration::Input::measurements};
    }

    static Problem compose(const Setup& setup) {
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
        std::vector<fitting::Trial> trials;
        const std::vector<double> noise = chooses
                                              ? chosen_noise(setup, model, read, trials, estimates)
                                              : given_noise(setup, read);

        fitting::Model whole =
            described(model, given, noise, chooses ? deviations_of(read) : noise);
        if (!exact && !chooses && !is_doubted)
            whole.examine = [read, registry = model.registry](const Array& x, double /*noise*/) {
                std::vector<Doubt> doubts;
                for (const auto& [doubt, cure, advice] : flaws_in(registry, read, x).findings)
                    doubts.push_back(
                        {doubt.cause, doubt.message + "; `noise=auto` mends that, or " + advice});
                return doubts;
            };
        Problem problem = fitting::posed(whole, std::ranges::max(noise), trials);
        problem.estimates = estimates;
        return problem;
    }

private:
    /// Mends the readings, and returns whether they had a flaw. A further solve is spent on the
    /// search only if it is `thorough`.
    static bool inspect(const Setup& setup, Measurements& read, bool thorough) {
        const Registry& registry = setup.registry();
        Flaws flaws = flaws_in(registry, read);
        if (flaws.findings.empty() && thorough && read.frequencies.empty())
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

    static Measurements measurements_in(const Setup& setup) {
        const auto optional = [&](const char* name) {
            return setup.has(name) ? setup.array(name) : Array();
        };
        Measurements given{setup.array("b"),       optional("rows"),     optional("perm"),
                           setup.extents("shape"), optional("patterns"), optional("frequencies"),
                           optional("variance")};
        const Shape& b = given.b.shape();
        if (given.shape.rank() != 2)
            throw Error("shape is " + given.shape.text() + ", and must be height x width");
        if (setup.has("rows") + setup.has("patterns") + setup.has("frequencies") != 1)
            throw Error("it needs rows, patterns or frequencies, and only one of them");
        if (setup.has("perm") && !setup.has("rows"))
            throw Error("perm goes with rows, and there are none");
        const std::size_t count = b.rank() == 0 ? 0 : b[0];
        if (setup.has("frequencies")) {
            if (count == 0 || b != Shape({count}, true) ||
                given.frequencies.shape() != Shape{count, 2})
                throw Error("b has shape " + b.text() +
                            ", and must hold a complex number for each "
                            "pair in frequencies, of shape " +
                            given.frequencies.shape().text());
        } else if (b.rank() > 2 || b.is_complex() || given.b.empty() || count == 0 ||
                   (setup.has("rows")
                        ? count != given.rows.size()
                        : given.patterns.shape() != Shape{count, given.shape.size()})) {
            throw Error("b has shape " + b.text() + ", and must hold a real reading for each " +
                        (setup.has("rows")
                             ? "of the " + std::to_string(given.rows.size()) + " rows"
                             : "row of patterns, which has shape " + given.patterns.shape().text() +
                                   " and needs a column for each pixel"));
        }
        if (setup.has("variance") && given.variance.shape() != Shape(b.extents()))
            throw Error("variance has shape " + given.variance.shape().text() +
                        ", and must have that of b, " + Shape(b.extents()).text());
        return given;
    }
};

PROXKIT_PLUGIN(TvCs);

} // namespace
} // namespace proxkit::imaging

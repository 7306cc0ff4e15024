// A denoiser in place of TV. TV's picture is its start, sets its noise levels, and is what it must
// beat.

#include "learned.hpp"

#include "folds.hpp"
#include "modelling/arrays.hpp"
#include "modelling/regularizer.hpp"

#include <algorithm>
#include <cmath>

namespace proxkit::fitting {
namespace {

using modelling::tabulate;

/// The last noise level is made of these shares of the mean slope of TV's picture, and of the
/// noise.
constexpr double share_of_slope = 1.2, share_of_noise = 2.2;
/// σ times that level is how hard the denoiser pulls at a pixel. TV pulls with about so many λ.
constexpr double pull = 1.7;
/// The gain in the loss, over the loss between the two pictures. That is 0 if they are equally
/// good, and 1 if the denoiser's error is a part of TV's.
constexpr double clear_lead = 0.6;
constexpr double share_held_out = 0.1;

/// A fit that may be exact gains from every digit.
double tolerance_for(double weight) {
    return weight > 0 ? 1e-3 : 1e-4;
}

/// For each channel of height x width, or of that with channels last.
std::vector<double> mean_slopes(const Array& x) {
    const std::size_t row = x.size() / x.shape()[0], channels = row / x.shape()[1];
    const auto pixels = static_cast<double>(x.shape()[0] * x.shape()[1]);
    std::vector<double> means(channels);
    for (std::size_t first = 0; first < x.size(); first += row)
        for (std::size_t i = first; i < first + row; ++i) {
            const double across = i + channels < first + row ? x[i + channels] - x[i] : 0,
                         down = i + row < x.size() ? x[i + row] - x[i] : 0;
            means[i % channels] += std::sqrt(across * across + down * down) / pixels;
        }
    return means;
}

/// `x` solves the problem with TV. None if that is flat.
std::optional<Problem> with_denoiser(const Model& model, Problem problem, double weight,
                                     const Array& x) {
    const Learned& learned = model.learned.value();
    const double lambda = modelling::Regularizer::take_tv_from(problem),
                 noise = model.noise ? model.noise(weight) : 0;
    std::vector levels{noise};
    problem.scheme = {"pnp", {{"steps", 1}}};
    if (!model.is_denoising) {
        problem.x0 = problem.substitution
                         ? modelling::apply(learned.registry, problem.substitution->inverse, x)
                         : x;
        levels = mean_slopes(problem.x0);
        for (double& level : levels)
            level = std::hypot(share_of_slope * level, share_of_noise * noise);
        problem.scheme = "pnp";
    }
    const double most = std::ranges::max(levels);
    if (!(most > 0))
        return {};
    const double sigma = model.is_denoising ? 1 : pull * lambda / most;
    problem.sigma = sigma;
    Spec denoiser = learned.denoiser;
    denoiser.arguments.insert_or_assign("weight", tabulate({levels.size()}, [&](std::size_t k) {
                                            return sigma * levels[k] * levels[k];
                                        }));
    problem.terms.push_back({std::move(denoiser)});
    problem.channel = {};
    problem.direct_solution = {};
    return problem;
}

/// Readings to solve with, each with others whose noise is not theirs. See Risk::of_nudges.
std::vector<Fold> tests_of(const Fit& fit) {
    if (!fit.deviation)
        return folds_of(fit,
                        telling_folds(static_cast<double>(count_of(fit.readings)), share_held_out),
                        share_held_out);
    const auto nudged = [&, nudge = nudge_of(fit)](double by) {
        return tabulate(nudge.shape(),
                        [&](std::size_t i) { return fit.readings[i] + by * nudge[i]; });
    };
    return {{nudged(small_nudge), nudged(-1 / small_nudge)},
            {nudged(-small_nudge), nudged(1 / small_nudge)}};
}

/// Where the readings nearly suffice for an exact picture, the last few cut TV's error far more
/// than a denoiser's. That shows in how much they change x. The rate is measured, on flat drawings.
double share_left_of_tv(const Fit::Snr& snr) {
    constexpr double usual_change = 0.15, rate = 4.5;
    return snr.is_rough() ? 0 : std::exp(-rate * std::max(snr.change - usual_change, 0.0));
}

/// `x` is TV's solution of all the readings.
bool beats_tv(const Model& model, double weight, const Array& x) {
    const Registry& registry = model.learned.value().registry;
    const Fit fit = model.fit();
    const auto loss = [&](const Array& prediction, const Array& readings) {
        const Array misses = misses_of(prediction, readings);
        return fit.loss ? fit.loss(misses) : std::pow(modelling::norm(misses), 2);
    };
    const std::vector<Fold> tests = tests_of(fit);
    double of_tv = 0, of_denoiser = 0, between = 0, change = 0, count = 0;
    for (const Fold& test : tests) {
        const Problem problem = fit.model(test.given)(weight);
        const Array partial = trial_solution(registry, problem, tolerance_for(weight));
        const std::optional<Problem> other = with_denoiser(model, problem, weight, partial);
        if (!other)
            return false;
        const Result found = solve_roughly(registry, *other, tolerance_for(weight));
        if (found.status == Status::diverged) {
            registry.warn("the denoiser gives numbers that are not finite");
            return false;
        }
        const Array by_tv = fit.predict(partial), by_denoiser = fit.predict(found.x);
        of_tv += loss(by_tv, test.held_out);
        of_denoiser += loss(by_denoiser, test.held_out);
        if (model.hides_detail)
            between += loss(by_denoiser,
                            modelling::where_known(by_tv, modelling::known_in(test.held_out)));
        if (fit.snr)
            change += std::pow(modelling::norm(misses_of(partial, x)), 2) /
                      static_cast<double>(tests.size() * x.size());
        count += static_cast<double>(count_of(test.held_out));
    }
    const auto snr = fit.snr ? fit.snr(x, {of_tv / count, change, share_held_out}) : std::nullopt;
    return (snr ? share_left_of_tv(*snr) : 1) * of_tv - of_denoiser > clear_lead * between;
}

/// Null if there is none. A flaw that all readings share would fool the test, and a denoiser fits
/// it far more eagerly than TV.
const char* objection_to_denoiser(const Model& model, double weight, const Array& x) {
    if (model.examine &&
        !model.examine(model.learned->registry.with({}).notifying({}), x, weight).empty())
        return "the readings hold more than white noise, which the learned prior cannot be tested "
               "on";
    const bool wins = beats_tv(model, weight, x);
    if (model.learned.value().registry.context().deadline.has_passed())
        return "the time ran out before the learned prior was tested";
    return wins ? nullptr : "the learned prior does not predict the readings better than TV";
}

} // namespace

std::optional<Learned> learned_in(const Setup& setup) {
    if (!setup.is_given("regularizer") || setup.choice("regularizer") != "learned")
        return {};
    if (setup.has("weights") && setup.has("denoiser"))
        throw Error("weights is for the built-in network, and does not go with denoiser");
    Spec denoiser = setup.has("denoiser") ? setup.value("denoiser").specs()->front() : "network";
    if (setup.has("weights"))
        denoiser.arguments.emplace("weights", setup.array("weights"));
    const Registry& registry = setup.registry();
    if ((denoiser.plugin ? *denoiser.plugin : registry.find(Kind::function, denoiser.name))
            .declaration.service != Declaration::Service::denoising)
        throw Error("denoiser is '" + denoiser.name +
                    "', which is a convex function and no denoiser");
    return Learned{registry.with({.deadline = registry.context().deadline}), denoiser};
}

Model guarded(const Model& model, double weight) {
    const Registry& registry = model.learned.value().registry;
    const Array x = trial_solution(registry, model.family(weight), tolerance_for(weight));
    const char* objection = objection_to_denoiser(model, weight, x);
    const bool wins = objection == nullptr;
    if (!wins)
        registry.warn(std::string(objection) + ", so the result is TV's");
    const auto changed = [model, wins](const Family& with_tv, std::optional<double> solved,
                                       const Array& known) {
        return [=](double own) {
            Problem problem = with_tv(own);
            if (wins) {
                const Array start = own == solved ? known
                                                  : trial_solution(model.learned->registry, problem,
                                                                   tolerance_for(own));
                problem = with_denoiser(model, problem, own, start).value_or(problem);
            }
            problem.estimates.emplace(
                "regularizer", problem.scheme && problem.scheme->name == "pnp" ? "learned" : "tv");
            return problem;
        };
    };
    Model taken = model;
    taken.family = changed(model.family, weight, x);
    taken.fit = [changed, with_tv = model.fit] {
        Fit fit = with_tv();
        fit.model = [changed, of = fit.model](const Array& b) { return changed(of(b), {}, {}); };
        return fit;
    };
    return taken;
}

} // namespace proxkit::fitting

// min Σ R(xₜ) + w·‖x(p + motion, t + 1) − x(p, t)‖₁ over the readings. A first solve, as if nothing
// moved, shows the motion.

#include "across.hpp"
#include "motion.hpp"

#include <proxkit/detail/text.hpp>

#include <algorithm>

namespace proxkit::imaging {
namespace {

/// Where the motion is known, a change counts for several times an edge.
constexpr double usual_weight = 8;

Problem joined(Problem frames, Spec difference, double weight) {
    frames.channel = {};
    frames.terms.push_back({{"l1", {{"weight", weight}}}, std::move(difference)});
    return frames;
}

Spec difference_along_motion(const Registry& registry, const Problem& frames) {
    const Spec still{
        "gradient",
        {{"boundary", "neumann"}, {"spacing", Array(std::vector{HUGE_VAL, HUGE_VAL, 1.0})}}};
    const Motion motion =
        motion_in(fitting::trial_solution(registry, joined(frames, still, 1), 3e-3));
    return {"motion-difference", {{"down", motion.down}, {"across", motion.across}}};
}

} // namespace

Problem across_time(const Setup& setup, const Model& model, const Balanced& given,
                    std::vector<double> noise, Arguments& estimates) {
    const Registry& registry = setup.registry();
    const bool chooses_noise = noise.empty();
    double most = chooses_noise ? 0 : std::ranges::max(noise);
    noise.resize(channel_count(given.measurements));
    for (double& share : noise)
        share = most > 0 ? share / most : 1;
    const fitting::Fit apart = model.fit_of(given, noise);
    // With no noise allowed for, the motion does not depend on a choice of that.
    const Spec difference = difference_along_motion(registry, apart.model(apart.readings)(0));

    if (chooses_noise) {
        fitting::Fit by_noise = apart;
        by_noise.model = [=](const Array& b) {
            return [=, frames = apart.model(b)](double allowed) {
                return joined(frames(allowed), difference, usual_weight);
            };
        };
        const double start = most_noise_in(given.measurements) / given.gain / 12;
        most = start > 0 ? fitting::choose(registry, by_noise, start).weight : 0;
        estimates.emplace("noise", most);
        setup.warn("the noise to allow for is " + detail::text(most));
    }

    // A pattern is held out of all frames, or their readings of it would give it away.
    fitting::Fit by_weight{
        .readings = apart.readings, .predict = apart.predict, .model = {}, .group = apart.group};
    by_weight.model = [=](const Array& b) {
        return [=, frames = apart.model(b)(most)](double weight) {
            return joined(frames, difference, weight);
        };
    };
    const fitting::Model whole{
        by_weight.model(apart.readings), [by_weight] { return by_weight; }, {}, "time-weight"};
    if (setup.has("time-weight"))
        return fitting::posed(whole, setup.number("time-weight"));
    fitting::Choice choice = fitting::choose(registry, by_weight, usual_weight);
    estimates.emplace("time-weight", choice.weight);
    setup.warn("the weight of time is " + detail::text(choice.weight) + ", chosen by " +
               choice.method);
    return fitting::posed(whole, choice.weight, std::move(choice.trials));
}

} // namespace proxkit::imaging

#include "choice.hpp"

#include "risk.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::fitting {
namespace {

constexpr std::size_t most_trials = 8, careful_trials = 4;

auto least_of(const std::vector<Trial>& trials) {
    return std::ranges::min_element(trials, {}, [](const Trial& trial) {
        return std::isnan(trial.risk) ? HUGE_VAL : trial.risk;
    });
}

/// Downhill by factors of 2, and later of 4, until the risk rises or no longer falls.
std::vector<Trial> walk(Risk& risk, double start, const detail::Deadline& deadline) {
    std::vector<Trial> trials = risk.at({start, start / 2});
    std::ranges::reverse(trials);
    while (trials.size() < most_trials && !deadline.has_passed()) {
        // Where nothing has a solution, a larger weight may.
        const auto best =
            std::isfinite(least_of(trials)->risk) ? least_of(trials) : trials.cend() - 1;
        const bool goes_down = best == trials.begin();
        if (!goes_down && best + 1 != trials.end())
            break;
        const double gain = best[goes_down ? 1 : -1].risk - best->risk;
        if (trials.size() > 2 && (gain < risk.slight_fall() * std::abs(best->risk) ||
                                  (goes_down && risk.is_negligible(*best))))
            break;
        const double factor = trials.size() < careful_trials ? 2 : 4;
        const Trial next = risk.at({best->weight * (goes_down ? 1 / factor : factor)}).front();
        trials.insert(goes_down ? trials.begin() : trials.end(), next);
    }
    return trials;
}

/// A parabola through a wall would lean away from it, so that gets a trial nearer to its foot.
void refine(Risk& risk, std::vector<Trial>& trials) {
    constexpr double wall = 0.3; // A rise by this share of the risk, in one step.
    const auto best = least_of(trials);
    if (best != trials.begin() && best + 1 != trials.end() &&
        best[1].risk - best->risk > wall * std::abs(best->risk) &&
        best[1].risk - best->risk > 3 * (best[-1].risk - best->risk))
        trials.insert(best + 1,
                      risk.at({best->weight * std::cbrt(best[1].weight / best->weight)}).front());
}

/// The vertex of the parabola through the best trial and its neighbours, on a scale of logarithms.
double vertex_of(const std::vector<Trial>& trials) {
    const auto best = least_of(trials);
    if (best == trials.begin() || best + 1 == trials.end())
        return best->weight;
    const double left = std::log(best->weight / best[-1].weight),
                 right = std::log(best[1].weight / best->weight);
    const double fall = (best[-1].risk - best->risk) / left,
                 rise = (best[1].risk - best->risk) / right;
    const double offset = (fall * right - rise * left) / (2 * (fall + rise));
    return best->weight * std::exp(std::isfinite(offset) ? offset : 0);
}

double with_two_digits(double value) {
    const int exponent = static_cast<int>(std::floor(std::log10(value))) - 1;
    const std::string digits =
        fmt::format("{}e{}", std::lround(value / std::pow(10.0, exponent)), exponent);
    return std::strtod(digits.c_str(), nullptr); // With no point, no locale matters.
}

} // namespace

Choice choose(const Registry& registry, const Fit& fit, double start) {
    Risk risk(registry, fit);
    std::vector<Trial> trials =
        fit.grid.empty() ? walk(risk, risk.start_near(start), registry.context().deadline)
                         : risk.at(fit.grid);
    std::ranges::sort(trials, {}, &Trial::weight);
    if (fit.grid.empty() && !registry.context().deadline.has_passed())
        refine(risk, trials);
    double weight = registry.context().deadline.has_passed() ? start : vertex_of(trials);
    if (weight == trials.front().weight && std::isfinite(trials.front().risk) &&
        risk.is_negligible(trials.front()))
        weight /= 4;
    std::erase_if(trials, [](const Trial& trial) { return !std::isfinite(trial.risk); });
    return {with_two_digits(weight), std::move(trials), risk.method()};
}

} // namespace proxkit::fitting

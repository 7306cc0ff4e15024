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

/// The vertex of the parabola through three trials, on a scale of logarithms.
double vertex_of(const Trial& low, const Trial& middle, const Trial& high) {
    const double left = std::log(middle.weight / low.weight),
                 right = std::log(high.weight / middle.weight);
    const double fall = (low.risk - middle.risk) / left, rise = (high.risk - middle.risk) / right;
    return middle.weight * std::exp((fall * right - rise * left) / (2 * (fall + rise)));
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
        if (trials.size() > 2 && goes_down &&
            (gain < risk.slight_fall() * std::abs(best->risk) || risk.is_negligible(*best)))
            break;
        if (trials.size() > careful_trials && gain <= 0) // Everything has been smoothed away.
            break;
        const double factor = trials.size() < careful_trials ? 2 : 4;
        const Trial next = risk.at({best->weight * (goes_down ? 1 / factor : factor)}).front();
        trials.insert(goes_down ? trials.begin() : trials.end(), next);
    }
    return trials;
}

/// A curve through a wall would lean away from it, so that gets a trial nearer to its foot. The
/// weights with no solution are a wall too.
void refine(Risk& risk, std::vector<Trial>& trials) {
    constexpr double wall = 0.3; // A rise by this share of the risk, in one step.
    const auto best = least_of(trials);
    if (best == trials.begin() || best + 1 == trials.end())
        return;
    if (std::isinf(best[-1].risk))
        trials.insert(best, risk.at({std::sqrt(best[-1].weight * best->weight)}).front());
    else if (best[1].risk - best->risk > wall * std::abs(best->risk) &&
             best[1].risk - best->risk > 3 * (best[-1].risk - best->risk))
        trials.insert(best + 1,
                      risk.at({best->weight * std::cbrt(best[1].weight / best->weight)}).front());
}

/// Against a radius r, the risk falls gently until r nears the noise, and then rises steeply: its
/// logarithm is near a − b·r + c·r⁵.
double knee_of(const Trial& low, const Trial& best, const Trial& high) {
    const auto secant = [&](const Trial& other) { // Of r⁵, and of the logarithm.
        const double r = other.weight / best.weight;
        return std::pair((std::pow(r, 5) - 1) / (r - 1),
                         std::log(other.risk / best.risk) / (r - 1));
    };
    const auto [low_power, low_slope] = secant(low);
    const auto [high_power, high_slope] = secant(high);
    const double c = (high_slope - low_slope) / (high_power - low_power),
                 b = c * low_power - low_slope;
    return best.weight * std::pow(b / (5 * c), 0.25);
}

double best_between(const std::vector<Trial>& trials, const Fit& fit) {
    const auto best = least_of(trials);
    if (best == trials.begin() || best + 1 == trials.end())
        return best->weight;
    const double weight =
        (fit.is_radius && !fit.deviation ? knee_of : vertex_of)(best[-1], *best, best[1]);
    return weight > best[-1].weight && weight < best[1].weight ? weight : best->weight;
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
    double weight = registry.context().deadline.has_passed() ? start : best_between(trials, fit);
    if (weight == trials.front().weight && std::isfinite(trials.front().risk) &&
        risk.is_negligible(trials.front()))
        weight /= 4;
    std::erase_if(trials, [](const Trial& trial) { return !std::isfinite(trial.risk); });
    return {with_two_digits(weight), std::move(trials), risk.method()};
}

} // namespace proxkit::fitting

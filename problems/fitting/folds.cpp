#include "folds.hpp"

#include "modelling/arrays.hpp"

#include <proxkit/detail/random.hpp>
#include <proxkit/parallel.hpp>

#include <cmath>
#include <numbers>

namespace proxkit::fitting {

using modelling::tabulate;

/// The multiples of the golden ratio leave the most even gaps in [0, 1).
std::vector<Fold> folds_of(const Fit& fit, std::size_t count, double share) {
    const Array& all = fit.readings;
    const Array fold_of = tabulate(all.shape(), [&](std::size_t i) {
        const std::size_t group = fit.group ? fit.group(i) : i / (all.shape().is_complex() ? 2 : 1);
        const double turns = (static_cast<double>(group) + 2) * std::numbers::phi;
        return group == Fit::always_kept ? -1 : std::floor((turns - std::floor(turns)) / share);
    });
    std::vector<Fold> folds;
    for (std::size_t k = 0; k < count; ++k) {
        const auto part = [&](bool is_held_out) {
            return tabulate(all.shape(), [&](std::size_t i) {
                return (fold_of[i] == static_cast<double>(k)) == is_held_out ? all[i]
                                                                             : std::nan("");
            });
        };
        if (Fold fold{part(false), part(true)};
            count_of(fold.given) > 0 && count_of(fold.held_out) > 0)
            folds.push_back(std::move(fold));
    }
    if (folds.empty())
        throw Error("there are too few readings to hold any out, as `validate` and each choice "
                    "from the data do");
    return folds;
}

std::size_t telling_folds(double count, double share) {
    constexpr double most = 10;
    return static_cast<std::size_t>(std::min(std::ceil(telling_count / (share * count)), most));
}

Array nudge_of(const Fit& fit) {
    detail::Random random(0);
    return tabulate(fit.readings.shape(), [&](std::size_t i) {
        const double sign = random.below(2) == 0 ? 1 : -1;
        return std::isnan(fit.readings[i]) ? 0 : sign * (fit.deviation ? fit.deviation(i) : 1);
    });
}

Array misses_of(const Array& prediction, const Array& readings) {
    return tabulate(readings.shape(), [&](std::size_t i) {
        return std::isnan(readings[i]) ? 0 : prediction[i] - readings[i];
    });
}

std::size_t count_of(const Array& readings) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < readings.size(); ++i)
        count += std::isnan(readings[i]) ? 0 : 1;
    return count;
}

void for_each_trial(std::size_t count, std::size_t size,
                    const std::function<void(std::size_t k, std::size_t threads)>& body) {
    constexpr std::size_t small = 1 << 18;
    if (count > 1 && size <= small)
        return parallel_for(count, [&](std::size_t k) { body(k, 1); });
    for (std::size_t k = 0; k < count; ++k)
        body(k, thread_count());
}

} // namespace proxkit::fitting

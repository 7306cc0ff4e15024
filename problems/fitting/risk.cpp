#include "risk.hpp"

#include "modelling/arrays.hpp"
#include "working_set.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::fitting {

using modelling::tabulate;

Risk::Risk(const Registry& registry, Fit fit, bool is_exact)
    : registry_(registry), fit_(std::move(fit)) {
    if (is_exact || (!fit_.deviation && fit_.residual_per_weight == 0)) {
        folds_ = fit_.folds > 0 ? folds_of(fit_, fit_.folds, 1 / static_cast<double>(fit_.folds))
                                : folds_of(fit_, 1, 0.1);
        for (const Fold& fold : folds_)
            families_.push_back(fit_.model(fold.given));
    } else {
        nudge_ = nudge_of(fit_);
    }
    epsilon_ = fit_.deviation ? small_nudge : 0;
    paths_.resize(folds_.empty() ? 2 : folds_.size());
}

std::string Risk::method() const {
    if (folds_.empty())
        return fit_.deviation ? "Stein's estimate of the error" : "generalised cross-validation";
    return folds_.size() > 1 ? std::to_string(folds_.size()) + "-fold cross-validation"
                             : "readings that were held out";
}

/// A weight that smooths little shows how large a miss is, and the best residual is near half of
/// that.
double Risk::start_near(double guess) {
    constexpr int most_pilots = 4;
    if (!folds_.empty() || fit_.deviation)
        return guess;
    double miss = 0, residual = guess * fit_.residual_per_weight;
    for (int pilot = 0; pilot < most_pilots; ++pilot, residual /= 4) {
        epsilon_ = 2 * small_nudge * residual;
        miss = std::sqrt(of_nudges(residual / fit_.residual_per_weight));
        if (!(miss < 2 * residual))
            break;
    }
    miss = std::min(miss > 0 ? miss : residual, 20 * residual);
    epsilon_ = small_nudge * miss;
    return miss / 2 / fit_.residual_per_weight;
}

std::vector<Trial> Risk::at(const std::vector<double>& weights) {
    if (!folds_.empty())
        return of_folds(weights);
    if (epsilon_ == 0)
        static_cast<void>(start_near(std::ranges::min(weights)));
    std::vector<Trial> trials;
    trials.reserve(weights.size());
    for (const double weight : weights)
        trials.push_back({weight, of_nudges(weight)});
    return trials;
}

double Risk::loss(const Array& misses) const {
    return fit_.loss ? fit_.loss(misses) : std::pow(modelling::norm(misses), 2);
}

std::vector<Trial> Risk::of_folds(const std::vector<double>& weights) {
    std::vector<std::vector<Array>> solutions(folds_.size());
    for_each_trial(folds_.size(), fit_.readings.size(), [&](std::size_t k, std::size_t threads) {
        std::optional<WorkingSet> few;
        if (fit_.is_sparse)
            few = WorkingSet::of(registry_, families_[k](weights.front()));
        for (const double weight : weights)
            solutions[k].push_back(
                few ? few->solve(families_[k](weight), threads)
                    : paths_[k].solve(registry_, families_[k](weight), weight, threads));
    });
    std::vector<Trial> trials;
    for (std::size_t j = 0; j < weights.size(); ++j) {
        double sum = 0, count = 0;
        for (std::size_t k = 0; k < folds_.size(); ++k) {
            const Array& x = solutions[k][j];
            sum += x.empty() ? HUGE_VAL : loss(misses_of(fit_.predict(x), folds_[k].held_out));
            count += static_cast<double>(count_of(folds_[k].held_out));
        }
        trials.push_back({weights[j], sum / count});
    }
    return trials;
}

/// Solutions for b ± εω show how far the prediction p follows its readings (Ramani, Blu and Unser,
/// 2008). With ω of the noise's size, the noise in b ∓ ω/ε is uncorrelated with that in b ± εω, so
/// that serves as a second measurement; the mean over both signs is Stein's estimate. With no size
/// known, let q be the share of the nudge that stays in the residual r. Then r/q is the error on a
/// reading that was left out.
double Risk::of_nudges(double weight) {
    constexpr double least_share = 1e-3;
    constexpr std::array signs{1.0, -1.0};
    const auto nudged = [&](double by) {
        return tabulate(nudge_.shape(),
                        [&](std::size_t i) { return fit_.readings[i] + by * nudge_[i]; });
    };
    std::array<Array, 2> x;
    for_each_trial(2, nudge_.size(), [&](std::size_t k, std::size_t threads) {
        x.at(k) = paths_[k].solve(registry_, fit_.model(nudged(signs.at(k) * epsilon_))(weight),
                                  weight, threads);
    });

    if (x[0].empty() || x[1].empty())
        return HUGE_VAL;
    const auto count = static_cast<double>(count_of(fit_.readings));
    double mean = 0, share = 0;
    for (std::size_t k = 0; k < 2; ++k) {
        const Array misses =
            misses_of(fit_.predict(x.at(k)),
                      nudged(signs.at(k) * (fit_.deviation ? -1 / epsilon_ : epsilon_)));
        mean += loss(misses) / (2 * count);
        for (std::size_t i = 0; i < misses.size(); ++i)
            share -= signs.at(k) * nudge_[i] * misses[i] / (2 * epsilon_ * count);
    }
    if (fit_.deviation)
        return mean - (1 + 1 / (epsilon_ * epsilon_)) * loss(nudge_) / count;
    return mean / std::pow(std::clamp(share, least_share, 1.0), 2);
}

} // namespace proxkit::fitting

#pragma once

#include "folds.hpp"
#include "warm_path.hpp"

namespace proxkit::fitting {

/// The loss that a model may expect on readings that it has not seen, as a function of its weight.
/// Every weight meets the same folds or the same nudge, so that chance cancels in a comparison.
class Risk {
public:
    /// A model that meets its readings exactly can be judged only on others.
    Risk(const Registry& registry, Fit fit, bool is_exact = false);

    /// Where a search should start, given a guess. It may take a trial or two to tell.
    [[nodiscard]] double start_near(double guess);
    /// A fall of less than this share of the risk is not worth another trial. That of folds holds
    /// the noise of the readings too.
    [[nodiscard]] double slight_fall() const { return folds_.empty() ? 0.01 : 0.002; }

    /// Whether the residual is so far below a miss that no smaller weight is worth a trial.
    [[nodiscard]] bool is_negligible(const Trial& trial) const {
        const double residual = trial.weight * fit_.residual_per_weight;
        return !fit_.deviation && residual > 0 && 100 * residual * residual < trial.risk;
    }

    [[nodiscard]] std::vector<Trial> at(const std::vector<double>& weights);
    /// In words.
    [[nodiscard]] std::string method() const;

private:
    [[nodiscard]] std::vector<Trial> of_folds(const std::vector<double>& weights);
    [[nodiscard]] double of_nudges(double weight);
    [[nodiscard]] double loss(const Array& misses) const;

    Registry registry_;
    Fit fit_;
    std::vector<Fold> folds_; ///< None if the readings are nudged.
    std::vector<Family> families_;
    Array nudge_;        ///< Random signs, each times any deviation.
    double epsilon_ = 0; ///< The share of that to add; 0 while the size of a miss is unknown.
    std::vector<WarmPath> paths_;
};

} // namespace proxkit::fitting

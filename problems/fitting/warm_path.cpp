#include "warm_path.hpp"

#include <proxkit/config.hpp>

#include <utility>

namespace proxkit::fitting {

Array WarmPath::solve(const Registry& registry, Problem problem, double weight,
                      std::size_t threads) {
    Options options{.tol = 2e-3,
                    .max_iter = 1000,
                    .time_limit = registry.context().deadline.seconds_left(),
                    .precision = config::has_f64 ? Precision::f64 : Precision::f32,
                    .threads = threads,
                    .keep_y = false};
    const Registry silent = registry.notifying({});
    model_ = model_ ? model_->bind(std::move(problem))
                    : PreparedModel(silent, std::move(problem), options);
    if (!ends_.empty())
        options.warm_start =
            (weight < ends_.rbegin()->first ? *ends_.begin() : *ends_.rbegin()).second;
    detail::Context trial = model_->context();
    trial.is_trial = true;
    Result result = proxkit::solve(silent.with(trial), model_->problem(), std::move(options));
    ends_[weight] = std::move(result.warm_start);
    if (ends_.size() > 2)
        ends_.erase(std::next(ends_.begin()));
    return result.x;
}

} // namespace proxkit::fitting

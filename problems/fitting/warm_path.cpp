#include "warm_path.hpp"

#include <proxkit/config.hpp>

#include <algorithm>
#include <utility>

namespace proxkit::fitting {

Array WarmPath::solve(const Registry& registry, Problem problem, double weight,
                      std::size_t threads) {
    // Smoothing too much is slow to finish, and soon shows.
    const bool is_largest = !ends_.empty() && weight > ends_.rbegin()->first;
    Options options{.tol = 2e-3,
                    .max_iter = is_largest ? std::max<std::size_t>(longest_run_, 30) : 1500,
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
    if (result.status == Status::diverged || (result.status == Status::iteration_limit &&
                                              !is_largest && result.last.dual_residual > 0.01))
        return {};
    longest_run_ = std::max(longest_run_, result.iterations);
    ends_[weight] = std::move(result.warm_start);
    if (ends_.size() > 2)
        ends_.erase(std::next(ends_.begin()));
    return result.x;
}

} // namespace proxkit::fitting

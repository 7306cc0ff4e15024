#include "job.hpp"

#include "fingerprint.hpp"
#include "model/preparation.hpp"
#include "solver/start.hpp"

#include <proxkit/detail/estimates.hpp>
#include <proxkit/parallel.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::detail {
namespace {

/// Channels run side by side up to this many values of x in all. One larger has work for all
/// threads.
constexpr std::size_t side_by_side_values = std::size_t{1} << 19;

Options valid(Options options) {
    check_options(options);
    if (!(options.checkpoint_every >= 0))
        throw Error(fmt::format("`checkpoint_every` is {:g}, and must be a number ≥ 0",
                                options.checkpoint_every));
    return options;
}

} // namespace

Job::Job(const Registry& registry, Problem problem, Options options)
    : problem_(std::move(problem)), estimates_(reported_estimates(problem_)),
      options_(valid(std::move(options))), registry_(registry), threads_(options_.threads) {
    run_.parts.resize(count_parts(problem_));
    if (options_.checkpoint || !options_.resume.empty())
        run_.fingerprint = fingerprint_of(problem_, options_);
    std::size_t lanes = 1;
    if (has_channels()) {
        registry_ = registry.notifying([this, registry](const std::string& warning) {
            const std::scoped_lock lock(mutex_);
            if (warnings_.insert(warning).second)
                registry.warn(warning);
        });
        if (Context context = registry.context(); !context.preparation) { // Channels share one.
            context.preparation = std::make_shared<Preparation>();
            registry_ = registry_.with(context);
        }
        const Shape& shape = *problem_.shape;
        if (options_.starting)
            options_.starting(shape);
        x_.emplace(shape, run_.parts.size(), problem_.channels_first, options_.precision);
        lanes = side_by_side_values * run_.parts.size() / std::max<std::size_t>(shape.size(), 1);
    }
    resume();
    lanes_.resize(std::max<std::size_t>(1, std::min({lanes, threads_.count(), queue_.size()})));
}

void Job::resume() {
    if (!options_.resume.empty())
        run_ = from_checkpoint(registry_, std::exchange(options_.resume, {}), run_.fingerprint,
                               problem_.estimates, run_.parts.size());
    const std::string goal = run_.fingerprint.empty() ? "" : goal_of(options_);
    const bool same_goal = std::exchange(run_.goal, goal) == goal;
    for (std::size_t k = 0; k < run_.parts.size(); ++k)
        if (needs_steps(run_.parts[k], options_, same_goal))
            queue_.push_back(k);
        else if (has_channels())
            deliver(k);
        else if (options_.starting)
            options_.starting(run_.parts[k].result.x.shape());
}

Result Job::run() {
    const double earlier = run_.seconds;
    double save_at = options_.checkpoint ? elapsed() + options_.checkpoint_every : infinity;
    for (bool busy = true; busy;) {
        if (lanes_.size() == 1) {
            pause_at_ = save_at;
            work(lanes_.front());
        } else {
            listen();
            pause_at_ = std::min(save_at, elapsed() + seconds_between_reports);
            threads_.run(
                [&] { parallel_for(lanes_.size(), [&](std::size_t i) { work(lanes_[i]); }); });
        }
        busy = taken_ < queue_.size() ||
               std::ranges::any_of(lanes_, [](const Lane& lane) { return lane.solver != nullptr; });
        if (has_channels())
            report(combined_record(run_.parts));
        if (options_.checkpoint && (!busy || (elapsed() >= save_at && !stopping_))) {
            run_.seconds = earlier + elapsed();
            save();
            save_at = elapsed() + options_.checkpoint_every;
        }
    }

    Result result = has_channels() ? combined_result(run_.parts, options_)
                                   : std::move(run_.parts.front().result);
    if (has_channels()) {
        result.x = x_->array();
        result.y = y_ ? y_->array() : Array();
        result.seconds = result.last.seconds = earlier + elapsed();
    }
    if (!options_.keep_y)
        result.y = {};
    result.threads = threads_.count();
    result.estimates = estimates_;
    return result;
}

void Job::listen() {
    if (!stopping_ && options_.interrupted && options_.interrupted())
        stopping_ = true;
}

void Job::report(Record record) {
    report_at_ = elapsed() + seconds_between_reports;
    if (has_channels())
        record.seconds = elapsed();
    if (options_.progress && !options_.progress(record))
        stopping_ = true;
}

void Job::save() {
    if (std::ranges::any_of(
            run_.parts, [](const Part& part) { return part.result.status == Status::diverged; }))
        return;
    for (Lane& lane : lanes_)
        if (lane.solver)
            run_.parts[lane.part].state = lane.solver->save();
    options_.checkpoint(to_checkpoint(run_, estimates_));
    for (Lane& lane : lanes_)
        if (lane.solver)
            run_.parts[lane.part].state.clear();
}

} // namespace proxkit::detail

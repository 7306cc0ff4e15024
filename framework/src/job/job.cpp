#include "job.hpp"

#include "fingerprint.hpp"
#include "solver/start.hpp"

#include <proxkit/detail/watch.hpp>
#include <proxkit/parallel.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit {
namespace detail {
namespace {

/// Channels run side by side up to this many values of x in all. One larger has work for all
/// threads.
constexpr std::size_t side_by_side_values = std::size_t{1} << 19;
constexpr double seconds_between_reports = 0.2;

Options valid(Options options) {
    check_options(options);
    if (!(options.checkpoint_every >= 0))
        throw Error(fmt::format("`checkpoint_every` is {:g}, and must be a number ≥ 0",
                                options.checkpoint_every));
    return options;
}

std::size_t count_parts(const Problem& problem) {
    const auto is_reported = [](const Block& block) { return !block.auxiliary; };
    if (!problem.channel || problem.substitution ||
        std::ranges::any_of(problem.blocks, is_reported))
        return 1;
    if (!problem.shape || problem.shape->rank() == 0 || problem.shape->is_complex())
        throw Error("a problem with channels needs a real shape, whose last axis counts them");
    const std::vector<std::size_t>& extents = problem.shape->extents();
    return std::max<std::size_t>(problem.channels_first ? extents.front() : extents.back(), 1);
}

std::string goal_of(const Options& options) {
    return fmt::format("--stop {} --tol {}{}", options.stop == Stop::paper ? "paper" : "residual",
                       options.tol.value_or(1e-4), options.certify ? " --certify" : "");
}

} // namespace

Job::Job(const Registry& registry, Problem problem, Options options)
    : problem_(std::move(problem)), options_(valid(std::move(options))), registry_(registry),
      threads_(options_.threads) {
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
                               run_.parts.size());
    const bool same_goal = std::exchange(run_.goal, goal_of(options_)) == goal_of(options_);
    for (std::size_t k = 0; k < run_.parts.size(); ++k)
        if (needs_steps(run_.parts[k], same_goal))
            queue_.push_back(k);
        else if (has_channels())
            deliver(k);
        else if (options_.starting)
            options_.starting(run_.parts[k].result.x.shape());
}

/// Also makes the part's result true under the present options.
bool Job::needs_steps(Part& part, bool same_goal) const {
    Result& result = part.result;
    if (result.iterations > options_.max_iter)
        throw Error(
            fmt::format("`max_iter` is {}, and the checkpoint is at iteration {}; the limit "
                        "counts from the very start",
                        options_.max_iter, result.iterations));
    if (!options_.history)
        result.history.clear();
    if (same_goal && is_settled(result.status))
        return false;
    result.status = Status::iteration_limit;
    result.evidence = Evidence::estimated;
    result.message =
        fmt::format("the checkpoint is at the limit of {} iterations{}", options_.max_iter,
                    options_.tol == 0.0 ? "" : "; raise `max_iter`");
    if (result.iterations == options_.max_iter)
        return false;
    if (part.state.empty())
        part = {};
    return true;
}

Result Job::run() {
    const double earlier = run_.seconds;
    const double never = std::numeric_limits<double>::infinity();
    double save_at = options_.checkpoint ? elapsed() + options_.checkpoint_every : never;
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
        busy = taken_ < queue_.size() || std::ranges::any_of(lanes_, [](const Lane& lane) {
                   return lane.solver.has_value();
               });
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
    return result;
}

void Job::work(Lane& lane) {
    do { // NOLINT(cppcoreguidelines-avoid-do-while): each call must gain a step.
        if (!lane.solver) {
            const std::size_t place = taken_++;
            if (place >= queue_.size())
                return;
            begin(lane, place);
        }
        advance(lane);
    } while (elapsed() < pause_at_);
}

void Job::begin(Lane& lane, std::size_t place) {
    lane.part = queue_[place];
    Part& part = run_.parts[lane.part];
    part.result.x = part.result.y = {};
    lane.earlier_seconds = part.result.seconds;
    lane.solver.emplace(registry_,
                        has_channels() ? problem_.channel(lane.part) : std::exchange(problem_, {}),
                        options_for(lane, place));
    if (!part.state.empty())
        lane.solver->restore(std::exchange(part.state, {}));
    if (!has_channels() && options_.starting)
        options_.starting(lane.solver->shape());
}

Options Job::options_for(Lane& lane, std::size_t place) {
    Options options = options_;
    options.keep_y = options.keep_y || options.checkpoint;
    options.threads = threads_.count() / lanes_.size();
    options.interrupted = [this] {
        if (lanes_.size() == 1)
            listen();
        return stopping_ || (std::isfinite(pause_at_) && elapsed() >= pause_at_);
    };
    if (options_.progress)
        options.progress = [this, &lane](Record record) {
            record.seconds += lane.earlier_seconds;
            run_.parts[lane.part].result.last = record;
            if (!has_channels())
                report(record);
            else if (lanes_.size() == 1 && elapsed() >= report_at_)
                report(combined_record(run_.parts));
            return !stopping_ || has_channels();
        };
    if (!has_channels()) {
        options_.x0 = options_.y0 = {};
        return options;
    }
    options.x0 =
        channel_of_start(options.x0, lane.part, run_.parts.size(), problem_.channels_first, "`x0`");
    options.y0 =
        channel_of_start(options.y0, lane.part, run_.parts.size(), problem_.channels_first, "`y0`");
    // The channels that remain share the time that remains.
    const std::size_t turns = (queue_.size() - place + lanes_.size() - 1) / lanes_.size();
    options.time_limit = std::max((options.time_limit - elapsed()) / static_cast<double>(turns),
                                  std::numeric_limits<double>::min());
    return options;
}

/// Runs the lane's solver to its end, or to the next pause.
void Job::advance(Lane& lane) {
    Part& part = run_.parts[lane.part];
    part.result.x = part.result.y = {};
    Result result = lane.solver->run();
    result.seconds = result.last.seconds += lane.earlier_seconds;
    for (Record& record : result.history) {
        record.seconds += lane.earlier_seconds;
        part.result.history.push_back(record);
    }
    result.history = std::move(part.result.history);
    part.result = std::move(result);

    const Status status = part.result.status;
    if (status == Status::interrupted && !stopping_)
        return;
    if (status == Status::diverged)
        stopping_ = true;
    // A channel that has settled, or has hardly begun, is not worth the memory of its state.
    if (options_.checkpoint &&
        !(has_channels() && (is_settled(status) || part.result.iterations == 1)))
        part.state = lane.solver->save();
    lane.solver.reset();
    if (has_channels())
        deliver(lane.part);
}

/// Moves a channel's vectors into the whole result.
void Job::deliver(std::size_t index) {
    Result& result = run_.parts[index].result;
    const std::size_t channels = run_.parts.size();
    x_->fill(index, result.x);
    if (options_.keep_y) {
        std::vector<std::size_t> extents = result.y.shape().extents();
        extents.insert(problem_.channels_first ? extents.begin() : extents.end(), channels);
        const std::scoped_lock lock(mutex_);
        if (!y_)
            y_.emplace(problem_.terms.size() == 1 ? Shape(extents)
                                                  : Shape{result.y.size() * channels},
                       channels, problem_.channels_first, options_.precision);
        y_->fill(index, result.y);
    }
    if (!options_.checkpoint)
        result.x = result.y = {};
}

Array Job::current_x() const {
    if (!has_channels())
        return lanes_.front().solver->x().as(options_.precision);
    // Each of these channels is filled again when it ends.
    const std::size_t size = x_->array().size() / run_.parts.size();
    const Array zeros(Shape{size}, std::vector<float>(size));
    for (std::size_t place = taken_; place < queue_.size(); ++place) {
        const Array& resumed = run_.parts[queue_[place]].result.x;
        x_->fill(queue_[place], resumed.empty() ? zeros : resumed);
    }
    for (const Lane& lane : lanes_)
        if (lane.solver)
            x_->fill(lane.part, lane.solver->x());
    const Cube copy(x_->array().shape(), 1, true, options_.precision);
    copy.fill(0, x_->array());
    return copy.array();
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
    options_.checkpoint(to_checkpoint(run_));
    for (Lane& lane : lanes_)
        if (lane.solver)
            run_.parts[lane.part].state.clear();
}

double Job::elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

Result solve_watched(const Registry& registry, Problem problem, Options options,
                     const Watch& watch) {
    std::optional<Job> job;
    const ReadX read_x = [&] { return job->current_x(); };
    options.progress = [&](const Record& record) { return watch(record, read_x); };
    return job.emplace(registry, std::move(problem), std::move(options)).run();
}

} // namespace detail

Result solve(const Registry& registry, Problem problem, Options options) {
    detail::Job job(registry, std::move(problem), std::move(options));
    return job.run();
}

} // namespace proxkit

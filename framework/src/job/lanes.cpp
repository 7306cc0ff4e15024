// How a lane takes one part after another to its end.

#include "job.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxkit::detail {

void Job::work(Lane& lane) {
    do { // NOLINT(cppcoreguidelines-avoid-do-while): each call must gain a step.
        if (!lane.solver) {
            const std::size_t place = taken_++;
            if (place >= queue_.size())
                return;
            begin(lane, place);
        }
        if (lane.solver)
            advance(lane);
    } while (elapsed() < pause_at_);
}

void Job::begin(Lane& lane, std::size_t place) {
    lane.part = queue_[place];
    Part& part = run_.parts[lane.part];
    lane.earlier_seconds = part.result.seconds;
    lane.solver = std::make_unique<Run>(
        registry_, has_channels() ? problem_.channel(lane.part) : std::exchange(problem_, {}),
        options_for(lane, place));
    if (!has_channels() && options_.starting)
        options_.starting(lane.solver->shape());
    if (part.state.empty())
        return;
    if (!lane.solver->was_cut_short())
        return lane.solver->restore(std::exchange(part.state, {}));
    // The saved steps would not suit this set-up, so the part stays as it was saved.
    lane.solver.reset();
    part.result.status = Status::time_limit;
    part.result.message = "the time ran out during set-up; raise `time_limit`";
    if (has_channels())
        deliver(lane.part);
}

Options Job::options_for(Lane& lane, std::size_t place) {
    WarmStart warm_start = has_channels() ? WarmStart() : std::exchange(options_.warm_start, {});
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
        options.warm_start = std::move(warm_start);
        return options;
    }
    options.warm_start = entries_under(channel_prefix(lane.part), options_.warm_start);
    if (options.warm_start.empty() && options_.warm_start.contains("y"))
        throw Error("`warm_start` is of a problem without channels, and this one has some");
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

Array Job::current_x() {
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
    Cube copy(x_->array().shape(), 1, true, options_.precision);
    copy.fill(0, x_->array());
    return copy.array();
}

} // namespace proxkit::detail

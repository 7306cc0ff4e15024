#include "channels.hpp"

#include "certify/bounds.hpp"

#include <proxkit/buffer.hpp>
#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace proxkit::detail {
namespace {

/// Entry i of channel k goes to all[k·apart + i·stride].
template <Real T>
void interleave(const std::map<std::size_t, Array>& channels, T* all, std::size_t apart,
                std::size_t stride) {
    const std::size_t size = channels.empty() ? 0 : channels.begin()->second.size();
    std::vector<std::pair<const T*, T*>> ways;
    ways.reserve(channels.size());
    for (const auto& [k, values] : channels)
        ways.emplace_back(values.template values<T>().data(), all + k * apart);
    if (stride == 1) {
        for (const auto& [from, to] : ways)
            std::copy_n(from, size, to);
        return;
    }
    // The processor does not fetch ahead at so long a stride.
    constexpr std::size_t ahead = 4;
    for (std::size_t i = 0; i < size; ++i)
        for (const auto& [from, to] : ways) {
            __builtin_prefetch(to + std::min(i + ahead, size - 1) * stride, 1);
            to[i * stride] = from[i];
        }
}

void add_record(Record& sum, const Record& record) {
    if (record.iteration > sum.iteration) { // The slowest channel's steps stand for all.
        sum.iteration = record.iteration;
        sum.sigma = record.sigma;
        sum.tau = record.tau;
    }
    sum.seconds += record.seconds;
    sum.objective += record.objective;
    for (const auto error : {&Record::primal_residual, &Record::dual_residual, &Record::change})
        if (std::isnan(record.*error) || record.*error > sum.*error)
            sum.*error = record.*error;
}

/// Row k is the whole problem with each channel at its iteration k, or at its end if that came
/// sooner. A resumed run lacks the rows that its checkpoint did not record.
std::vector<Record> combined_history(const std::vector<Part>& parts, std::size_t iterations) {
    std::size_t first = 1;
    for (const Part& part : parts)
        first = std::max(first, part.result.iterations + 1 -
                                    std::clamp<std::size_t>(part.result.history.size(), 1,
                                                            part.result.iterations));
    std::vector<Record> history(iterations + 1 - first);
    for (std::size_t k = first; k <= iterations; ++k)
        for (const Part& part : parts) {
            const Result& result = part.result;
            add_record(history[k - first],
                       k >= result.iterations
                           ? result.last
                           : result.history[result.history.size() - 1 - (result.iterations - k)]);
        }
    return history;
}

std::size_t badness(const Part& part) {
    return badness_of(part.result.status);
}

std::optional<Certificate> combined_certificate(const std::vector<Part>& parts, double objective) {
    double bound = 0;
    for (const Part& part : parts) {
        const auto& certificate = part.result.certificate;
        if (!certificate || !certificate->lower_bound)
            return certificate;
        bound += *certificate->lower_bound;
    }
    return certificate_of(objective, bound);
}

} // namespace

std::size_t badness_of(Status status) {
    constexpr std::array order{Status::converged,       Status::finished,   Status::precision_limit,
                               Status::iteration_limit, Status::time_limit, Status::interrupted,
                               Status::diverged};
    return static_cast<std::size_t>(std::ranges::find(order, status) - order.begin());
}

std::size_t count_parts(const Problem& problem) {
    const auto is_reported = [](const Block& block) { return !block.auxiliary; };
    if (!problem.channel || problem.substitution ||
        std::ranges::any_of(problem.blocks, is_reported))
        return 1;
    if (!problem.shape || problem.shape->rank() == 0 ||
        (problem.shape->is_complex() && !problem.channels_first))
        throw Error("a problem with channels needs a real shape, whose last axis counts them");
    const std::vector<std::size_t>& extents = problem.shape->extents();
    return std::max<std::size_t>(problem.channels_first ? extents.front() : extents.back(), 1);
}

Cube::Cube(Shape shape, std::size_t channels, bool channels_first, Precision precision)
    : shape_(std::move(shape)), channels_(channels), channels_first_(channels_first),
      precision_(precision) {
    const std::size_t real_bytes = precision == Precision::f32 ? sizeof(float) : sizeof(double);
    require_memory(shape_.size(), real_bytes, "a result of " + shape_.text());
    memory_ = allocate(shape_.size() * real_bytes);
}

void Cube::fill(std::size_t channel, const Array& values) {
    if (values.size() * channels_ != shape_.size() ||
        values.shape().is_complex() != shape_.is_complex())
        throw Error(fmt::format("channel {} has shape {}, which is no slice of {}", channel,
                                values.shape().text(), shape_.text()));
    constexpr std::size_t most_channels = 32, most_values = 1 << 19;
    Channels due;
    {
        const std::scoped_lock lock(mutex_);
        waiting_.insert_or_assign(channel, values.as(precision_));
        if (waiting_.size() >= most_channels || waiting_.size() * values.size() >= most_values)
            due.swap(waiting_);
    }
    write(due);
}

void Cube::write(const Channels& some) const {
    const std::size_t apart = channels_first_ ? shape_.size() / channels_ : 1;
    const std::size_t stride = channels_first_ ? 1 : channels_;
    if (precision_ == Precision::f32)
        interleave(some, static_cast<float*>(memory_.get()), apart, stride);
    else
        interleave(some, static_cast<double*>(memory_.get()), apart, stride);
}

Array Cube::array() {
    write(std::exchange(waiting_, {}));
    if (precision_ == Precision::f32)
        return {shape_, static_cast<const float*>(memory_.get()), memory_};
    return {shape_, static_cast<const double*>(memory_.get()), memory_};
}

Array channel_of_start(const Array& start, std::size_t channel, std::size_t channels,
                       bool channels_first, const std::string& name) {
    if (start.size() <= 1)
        return start;
    std::vector<std::size_t> extents = start.shape().extents();
    const auto axis = channels_first ? extents.begin() : extents.end() - 1;
    if (start.shape().is_complex() ||
        (extents.size() == 1 ? extents[0] % channels != 0 : *axis != channels))
        throw Error(fmt::format("{} has shape {}, and must be real with {} channels on its {} axis",
                                name, start.shape().text(), channels,
                                channels_first ? "first" : "last"));
    if (extents.size() == 1)
        extents[0] /= channels;
    else
        extents.erase(axis);
    std::vector<double> values(start.size() / channels);
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = start[channels_first ? channel * values.size() + i : i * channels + channel];
    return {Shape(extents), std::move(values)};
}

Record combined_record(const std::vector<Part>& parts) {
    Record sum;
    for (const Part& part : parts) {
        add_record(sum, part.result.last);
        sum.progress += is_settled(part.result.status) ? 1 : part.result.last.progress;
    }
    sum.progress /= static_cast<double>(parts.size());
    return sum;
}

Result combined_result(const std::vector<Part>& parts, const Options& options) {
    const auto worst = std::ranges::max_element(parts, {}, badness);
    const auto alike = std::ranges::count(parts, badness(*worst), badness);
    Result result;
    result.status = worst->result.status;
    result.message = result.status == Status::time_limit
                         ? fmt::format("not converged in their share of {:g} s; raise `time_limit`",
                                       options.time_limit)
                         : worst->result.message;
    result.message = (std::cmp_equal(alike, parts.size())
                          ? fmt::format("all {} channels: ", alike)
                          : fmt::format("{} of {} channels, first channel {}: ", alike,
                                        parts.size(), worst - parts.begin())) +
                     result.message;
    if (std::ranges::all_of(
            parts, [](const Part& part) { return part.result.evidence == Evidence::proved; }))
        result.evidence = Evidence::proved;
    result.last = combined_record(parts);
    result.iterations = result.last.iteration;
    result.objective = result.last.objective;
    if (options.history)
        result.history = combined_history(parts, result.iterations);
    for (std::size_t k = 0; k < parts.size(); ++k)
        for (const auto& [name, array] : parts[k].result.warm_start)
            result.warm_start[channel_prefix(k) + name] = array;
    result.certificate = combined_certificate(parts, result.objective);
    return result;
}

} // namespace proxkit::detail

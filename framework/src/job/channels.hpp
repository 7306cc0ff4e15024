#pragma once

#include "checkpoint.hpp"

#include <mutex>

/// Taking arrays apart along their last or first axis, and putting the channels' results together.
namespace proxkit::detail {

/// Of several runs, the worst status stands for all.
std::size_t badness_of(Status status);

/// The channels that are solved apart, or 1.
std::size_t count_parts(const Problem& problem);

/// An array that is filled one channel at a time. Threads may fill different channels at once.
class Cube {
public:
    Cube(Shape shape, std::size_t channels, bool channels_first, Precision precision);

    void fill(std::size_t channel, const Array& values);
    [[nodiscard]] Array array();

private:
    using Channels = std::map<std::size_t, Array>;
    void write(const Channels& some) const;

    Shape shape_;
    std::size_t channels_;
    bool channels_first_;
    Precision precision_;
    std::shared_ptr<void> memory_;

    /// One channel of a last axis has a value in each cache line, so small ones are written
    /// together.
    Channels waiting_;
    std::mutex mutex_;
};

/// One channel of a start, such as `x0`. One number serves all, and so does none.
Array channel_of_start(const Array& start, std::size_t channel, std::size_t channels,
                       bool channels_first, const std::string& name);

/// The channels' latest records as one. Its progress is their mean.
Record combined_record(const std::vector<Part>& parts);

/// All of the whole problem's result but its vectors, seconds and threads.
Result combined_result(const std::vector<Part>& parts, const Options& options);

} // namespace proxkit::detail

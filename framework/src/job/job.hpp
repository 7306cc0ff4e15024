#pragma once

#include "base/threads.hpp"
#include "channels.hpp"
#include "solver/run.hpp"

#include <atomic>
#include <mutex>
#include <set>

namespace proxkit::detail {

/// One call of solve(). The problem's parts are its independent channels, or else the whole of it.
/// Each lane runs one part's Solver after another. From time to time all lanes pause, which changes
/// no iterate, so that the calling thread can report and save a checkpoint.
class Job {
public:
    Job(const Registry& registry, Problem problem, Options options);

    Result run();

    /// For Options::progress to call, since no lane takes a step meanwhile.
    [[nodiscard]] Array current_x();

private:
    static constexpr double seconds_between_reports = 0.2;

    struct Lane {
        std::unique_ptr<Run> solver;
        std::size_t part = 0;
        double earlier_seconds = 0; ///< Of this part, before the checkpoint.
    };

    void resume();
    void work(Lane& lane);
    void begin(Lane& lane, std::size_t place);
    [[nodiscard]] Options options_for(Lane& lane, std::size_t place);
    void advance(Lane& lane);
    void deliver(std::size_t index);

    void listen();
    void report(Record record);
    void save();

    [[nodiscard]] bool has_channels() const { return run_.parts.size() > 1; }
    [[nodiscard]] double elapsed() const { return Deadline::now() - start_; }

    Problem problem_;
    Arguments estimates_;
    Options options_;
    Registry registry_;
    Threads threads_;
    SavedRun run_;
    std::optional<Cube> x_, y_;

    std::vector<std::size_t> queue_; ///< The parts that need steps.
    std::atomic<std::size_t> taken_ = 0;
    std::atomic<bool> stopping_ = false;
    std::mutex mutex_; ///< For y_ and warnings_.
    std::set<std::string> warnings_;

    double start_ = Deadline::now(), pause_at_ = 0, report_at_ = 0;
    std::vector<Lane> lanes_;
};

} // namespace proxkit::detail

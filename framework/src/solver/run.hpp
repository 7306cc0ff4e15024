#pragma once

#include "base/threads.hpp"
#include "stage.hpp"

#include <chrono>

namespace proxkit {

/// The one loop. It decides which steps are measured, when to go from f32 to f64, and when the run
/// ends.
class Solver::Run {
public:
    Run(const Registry& registry, Problem problem, Options options,
        detail::Examiner::AsWritten as_written);

    Result run();
    Record step(std::size_t count);

    [[nodiscard]] State save();
    void restore(const State& state);

    /// A copy of a vector that the last step() kept.
    [[nodiscard]] Array read(const Vector& vector, bool is_image = false);
    [[nodiscard]] Array read_u() { return read(last_u_, true); }

    [[nodiscard]] const Step& last_step() const { return last_step_; }
    [[nodiscard]] const Shape& shape() const { return shape_; }
    [[nodiscard]] const std::vector<std::string>& block_names() const { return block_names_; }

private:
    using Clock = std::chrono::steady_clock;

    /// What is measured of a step, and kept of it. Each includes those before.
    enum class Attention { none, change, residuals, vectors };

    [[nodiscard]] bool is_provisional() const {
        return stage_->engine.precision() != options_.precision;
    }
    void begin(bool in_f32);
    void go_on_in_f64(State state);
    void leave_f32();
    void let_go_of_inputs();

    void take_step(Attention attention);
    [[nodiscard]] std::optional<detail::Verdict> limit_on_next_step() const;
    [[nodiscard]] detail::Verdict iterate(std::vector<Record>& history);
    void deliver(detail::Verdict verdict, Result& result);
    [[nodiscard]] double seconds() const;

    Registry registry_;
    Problem problem_; ///< While an f64 stage is still to be made.
    Options options_;
    detail::Examiner::AsWritten as_written_;
    detail::Threads threads_;
    Shape shape_;
    std::vector<std::string> block_names_; ///< Empty for one that the result leaves out.
    std::unique_ptr<detail::Stage> stage_; // Outlives the vectors below.
    bool has_mixed_ = false;               ///< This stage took over from an f32 one.

    Record record_;
    Step last_step_;
    Vector last_u_;
    Clock::time_point resumed_;
    double earlier_seconds_ = 0;
};

} // namespace proxkit

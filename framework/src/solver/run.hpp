#pragma once

#include "base/threads.hpp"
#include "model/substitution.hpp"
#include "stopping.hpp"

namespace proxkit::detail {

/// The one loop. It decides which steps are measured, and when the run ends.
class Run {
public:
    Run(const Registry& registry, Problem problem, Options options);

    Result run();
    Record step(std::size_t count);

    /// Whether the time limit cut the set-up short. Another run would then be set up otherwise, so
    /// the saved state is empty.
    [[nodiscard]] bool was_cut_short() const { return engine().facts().were_cut_short; }
    [[nodiscard]] Solver::State save();
    void restore(const Solver::State& state);

    /// A copy of a vector that the last step() kept, in the user's variables.
    [[nodiscard]] Array read(const Vector& vector, bool is_image = false);
    [[nodiscard]] Array x() { return read(last_step_.to.x); }
    [[nodiscard]] Array read_u() { return read(last_u_, true); }
    [[nodiscard]] const Step& last_step() const { return last_step_; }
    [[nodiscard]] const Shape& shape() const { return shape_; }

private:
    /// What is measured of a step, and kept of it. Each includes those before.
    enum class Attention { none, change, residuals, vectors };

    [[nodiscard]] Engine& engine() const { return precisions_->working(); }
    void begin(Precision precision);
    void go_on_in_f64();
    void free_inputs();
    void grant(StoppingRule::Request request);
    [[nodiscard]] Members members();
    [[nodiscard]] double scheme_number(std::string_view name) const;

    void take_step(Attention attention);
    void end_step(const Vector& waypoint);
    [[nodiscard]] std::optional<Verdict> limit_on_next_step(double now) const;
    [[nodiscard]] Verdict iterate(std::vector<Record>& history);
    void deliver(Verdict verdict, Result& result);
    [[nodiscard]] WarmStart warm_start(const Array& x, const Array& y, const Iterate& w) const;
    [[nodiscard]] double seconds() const { return earlier_seconds_ + Deadline::now() - resumed_; }

    double resumed_ = Deadline::now(), earlier_seconds_ = 0, seconds_of_set_up_ = 0;
    Deadline outer_deadline_; ///< Of whatever this run is a part of.
    bool is_automatic_;       ///< The user has left the scheme and its steps open.
    Options options_;
    Registry registry_;
    Problem problem_; ///< While the run may have to start anew in f64.
    UserVariables variables_;
    SharedOutline outline_; ///< Likewise.
    Threads threads_;
    Shape shape_;
    std::vector<std::string> block_names_; ///< Empty for one that the result leaves out.

    std::optional<Precisions> precisions_; // Outlives all below, which hold its vectors.
    std::unique_ptr<Scheme> scheme_;
    std::optional<StoppingRule> rule_;
    bool has_mixed_ = false; ///< It has gone from f32 to f64.

    Record record_;
    Step last_step_;
    Vector last_u_;
};

} // namespace proxkit::detail

#pragma once

#include <proxkit/solver.hpp>

/// The layout of a checkpoint, as docs/checkpoints.md gives it.
namespace proxkit::detail {

/// How far one channel has come, or a problem that has no channels.
struct Part {
    Result result;       ///< What it gives if it goes no further.
    Solver::State state; ///< What it needs to go on. If this is empty, it starts afresh.
};

/// Whether further steps under the same stopping rule are pointless.
bool is_settled(Status status);

struct SavedRun {
    std::string fingerprint;
    std::string goal; ///< The stopping rule under which the parts settled.
    double seconds = 0;
    std::vector<Part> parts; ///< Those of no iterations have not begun.
};

/// What the names of a channel's arrays start with.
std::string channel_prefix(std::size_t channel);
/// Those whose names have this prefix, without it.
Checkpoint entries_under(const std::string& prefix, const Checkpoint& all);

std::string goal_of(const Options& options);
/// Also makes the part's result true under the present options.
bool needs_steps(Part& part, const Options& options, bool same_goal);

/// The checkpoint shares the run's arrays.
Checkpoint to_checkpoint(const SavedRun& run, const Arguments& estimates);

/// Throws unless the checkpoint is whole, of a known version, and has this fingerprint.
SavedRun from_checkpoint(const Registry& registry, const Checkpoint& checkpoint,
                         const std::string& fingerprint, const Arguments& estimates,
                         std::size_t parts);

/// Text as an array of its bytes, and back; none if the array holds other numbers.
Array stored(std::string_view text);
std::optional<std::string> stored_text(const Array& bytes);

} // namespace proxkit::detail

#pragma once

#include <proxkit/solver.hpp>

namespace proxkit {

/// A problem with its set-up done: its operators with their tables and plans, and what has been
/// measured of them. It is immutable, its copies share all that, and any threads may solve it at
/// once.
///
///     const PreparedModel model(registry, problem_of(frames[0]));
///     Result last;
///     for (const Array& frame : frames)
///         last = solve(model.bind(problem_of(frame)), {.warm_start = last.warm_start});
class PROXKIT_API PreparedModel {
public:
    /// Prepares for runs with these options. What others need besides, such as the operators in
    /// another precision, is made when they first ask for it, and kept too.
    PreparedModel(const Registry& registry, Problem problem, Options options = {});

    /// The model of a problem with other data or weights. It shares each operator that is equal to
    /// one of this model's. Any others are prepared at its first solve.
    [[nodiscard]] PreparedModel bind(Problem problem) const;

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] const detail::Context& context() const { return registry_.context(); }

private:
    friend PROXKIT_API Result solve(const PreparedModel& model, Options options);
    PreparedModel(const PreparedModel& earlier, Problem problem);

    Registry registry_;
    Problem problem_;
};

/// Gives the bits that solve(registry, problem, options) does, and a Result::warm_start.
PROXKIT_API Result solve(const PreparedModel& model, Options options = {});

} // namespace proxkit

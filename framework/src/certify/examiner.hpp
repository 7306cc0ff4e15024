#pragma once

#include "point.hpp"

namespace proxkit::detail {

/// Gives a run's iterates to the proofs. Those work in f64, so an f32 run gets a second engine.
class Examiner {
public:
    /// Takes the solver's x to the one that the user's rounded result stands for.
    using AsWritten = std::function<Array(const Array&)>;

    Examiner(Engine& engine, const Problem& problem, AsWritten as_written);

    [[nodiscard]] Engine& engine() const { return engine_; }

    /// Whether even a proof that takes thousands of steps is a matter of milliseconds.
    [[nodiscard]] bool is_small() const { return engine_.reals() <= 4096; }

    /// In f64, if this build has it.
    [[nodiscard]] Point precisely(const Iterate& w);

    /// The operators as a matrix, if a few factors of it cost little, or no more than `steps`
    /// steps.
    [[nodiscard]] static const Explicit* matrix(Engine& engine, double steps);
    /// Whether that many factors cost a tenth of a second at most, or no more than the steps did.
    [[nodiscard]] static bool affords(const Explicit& matrix, double factors, double steps);

private:
    Engine& engine_;
    Problem problem_; ///< Until the second engine is made.
    AsWritten as_written_;
    std::optional<Engine> second_;
};

} // namespace proxkit::detail

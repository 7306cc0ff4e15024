#pragma once

#include "engine.hpp"

#include <proxkit/scheme.hpp>

namespace proxkit::detail {

/// The engine that a run steps in and, if that works in f32, one in f64 that is made when needed.
class Precisions {
public:
    /// Takes the solver's x to the one that the user's rounded result stands for.
    using AsWritten = std::function<Array(const Array&)>;

    /// `wanted` is the precision of the result.
    Precisions(const Registry& registry, const SharedOutline& outline, const Plan& plan,
               Precision wanted, AsWritten as_written);

    [[nodiscard]] Engine& working() const { return *working_; }
    /// Whether it works in f32 for a result in f64.
    [[nodiscard]] bool is_provisional() const { return working_->precision() != wanted_; }

    /// In f64, if this build has it; y may be empty. This is the x that the user would get.
    [[nodiscard]] Iterate precisely(const Iterate& w);
    [[nodiscard]] Vector precisely(const Vector& direction);

    /// Whether the memory allows work_in_f64().
    [[nodiscard]] bool has_room_for_f64() const;
    /// Returns the f32 engine, which must outlive the vectors that are still to be converted.
    std::unique_ptr<Engine> work_in_f64();

private:
    Engine& precise();

    std::shared_ptr<Preparation> tables_; ///< This and the outline, until the f64 engine is made.
    Registry registry_;
    SharedOutline outline_;
    Plan plan_;
    Precision wanted_;
    AsWritten as_written_;
    std::unique_ptr<Engine> working_, second_;
};

} // namespace proxkit::detail

#include "examiner.hpp"

#include <proxkit/config.hpp>

namespace proxkit::detail {

Examiner::Examiner(Engine& engine, const Problem& problem, AsWritten as_written)
    : engine_(engine), problem_(engine.precision() == Precision::f32 ? problem : Problem()),
      as_written_(std::move(as_written)) {}

Point Examiner::precisely(const Iterate& w) {
    if (engine_.precision() == Precision::f64 || !config::has_f64)
        return {engine_, w};
    Engine& second = second_ ? *second_
                             : second_.emplace(engine_.registry().notifying({}),
                                               std::exchange(problem_, {}), engine_.calibration());
    const std::array x{as_written_(engine_.read(w.x, {0, 1})), engine_.read(w.x, {.begin = 1})};
    return {second, {second.load(Side::primal, x), second.load(Side::dual, engine_.read(w.y))}};
}

bool Examiner::affords(const Explicit& matrix, double factors, double steps) {
    constexpr double trifle = 1e8;
    return factors * matrix.gram.factor_cost() <= std::max(trifle, steps * matrix.step_cost());
}

const Explicit* Examiner::matrix(Engine& engine, double steps) {
    constexpr double few_entries = 2e6;
    const Explicit* written = Explicit::of(engine, steps, few_entries).get();
    return written != nullptr && affords(*written, 1, steps) ? written : nullptr;
}

} // namespace proxkit::detail

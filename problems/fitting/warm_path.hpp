#pragma once

#include <proxkit/prepared_model.hpp>

namespace proxkit::fitting {

/// Solves problems that differ in their weight and a little in their data, as exactly as it takes
/// to compare them. Each starts from the nearer end of the weights so far.
class WarmPath {
public:
    /// Empty if the problem seems to have no solution, as when a constraint is too tight.
    [[nodiscard]] Array solve(const Registry& registry, Problem problem, double weight,
                              std::size_t threads);

private:
    std::optional<PreparedModel> model_;
    std::map<double, WarmStart> ends_;
    std::size_t longest_run_ = 0;
};

} // namespace proxkit::fitting

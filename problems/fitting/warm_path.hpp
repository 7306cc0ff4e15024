#pragma once

#include <proxkit/prepared_model.hpp>

namespace proxkit::fitting {

/// Solves problems that differ in their weight and a little in their data, as exactly as it takes
/// to compare them. Each starts from the nearer end of the weights so far.
class WarmPath {
public:
    [[nodiscard]] Array solve(const Registry& registry, Problem problem, double weight,
                              std::size_t threads);

private:
    std::optional<PreparedModel> model_;
    std::map<double, WarmStart> ends_;
};

} // namespace proxkit::fitting

#pragma once

#include <proxkit/solver.hpp>

namespace proxkit::detail {

/// A weight, and the error that the data lead one to expect of its solution.
struct Trial {
    double weight, risk;
};

/// What a problem knows of its data beyond its model. Any member may be empty.
struct Scrutiny {
    /// The doubts that the residual of a solution raises. The registry lends the run's operators,
    /// if they are kept.
    std::function<std::vector<Doubt>(const Registry&, const Array& x)> examine{};
    /// Fills in the validation of a result that was found with these options.
    std::function<void(const Registry&, const Options&, Result&)> validate{};

    std::string weight{};                       ///< Its name, such as "lambda".
    std::function<Problem(double weight)> at{}; ///< The same problem with another.
    std::vector<double> path{};                 ///< If several are to be solved for.
    std::vector<Trial> trials{};                ///< If it was chosen: those tried, in rising order.
    /// The expected error at these weights; by default at its own.
    std::function<std::vector<Trial>(const Registry&, std::vector<double> weights)> risks{};

    /// What the problem was made from, if it guessed or mended anything.
    std::optional<Spec> origin{};
};

} // namespace proxkit::detail

#pragma once

#include "report.hpp"

#include <proxkit/detail/random.hpp>
#include <proxkit/solver.hpp>

/// The checks of each kind of plugin, on one case.
namespace proxkit::detail::checks {

template <Real T>
void check_function(const ProxFunction<T>& h, Random& random, Report& report);

template <Real T>
void check_denoiser(const ProxFunction<T>& denoiser, Random& random, Report& report);

template <Real T>
void check_operator(const LinearOperator<T>& map, Random& random, Report& report);

struct KnownProblem {
    std::string name;
    Problem problem;
    std::vector<double> x, y; ///< The one solution.
};

std::vector<KnownProblem> known_problems();
/// For a scheme that runs a denoiser. Their y is not known.
std::vector<KnownProblem> denoising_problems();
void check_scheme(const Registry& registry, const KnownProblem& known, const Options& options,
                  Report& report);

} // namespace proxkit::detail::checks

#include "start.hpp"

#include "interfaces/fit.hpp"
#include "model/outline.hpp"
#include "registry/arguments.hpp"

#include <proxkit/steps.hpp>

#include <fmt/format.h>

#include <cmath>

namespace proxkit::detail {
namespace {

void require_option(bool holds, std::string_view option, double value, std::string_view rule) {
    if (!holds)
        throw Error(fmt::format("{} is {:g}, and must be {}", option, value, rule));
}

Array fitted(const Array& given, const Shape& shape, const std::string& name) {
    check_entries(Parameter::array(name, ""), given);
    return given.empty() ? given : fit_point(given, shape, name);
}

/// A block with no start of its own, whose f is a set, starts in that set.
Vector first_x(Engine& engine, const Problem& problem, const Options& options) {
    std::vector<Array> starts;
    std::vector<double> steps;
    for (const Block& block : Outline(problem).blocks) {
        const Space& space = engine.spaces()[starts.size()];
        starts.push_back(
            starts.empty()
                ? fitted(options.x0.empty() ? block.x0 : options.x0, space.shape, "`x0`")
                : fitted(block.x0, space.shape, "the start of the block '" + block.name + "'"));
        steps.push_back(starts.back().empty() && space.function.indicator ? 1 : 0);
    }
    return Splitting(engine).prox_f(Factor(steps), engine.load(Side::primal, starts));
}

/// The one σ that loads τ as the terms' own would.
double natural_sigma(const Splitting& splitting, const Vector& x) {
    const std::vector<double> sigmas = natural_sigmas(splitting, x);
    double mean = 0;
    for (std::size_t i = 0; i < sigmas.size() && !splitting.is_of_h(i); ++i)
        mean += sigmas[i] * std::pow(splitting.norm(i) / norm_without_h(splitting), 2);
    return mean > 0 ? mean : sigmas[0];
}

} // namespace

void check_options(const Options& options) {
    for (const auto& [name, step] :
         {std::pair("`sigma`", options.sigma), std::pair("`tau`", options.tau)})
        if (step)
            require_option(*step > 0 && std::isfinite(*step), name, *step, "a number > 0");
    if (options.tol)
        require_option(*options.tol >= 0 && std::isfinite(*options.tol), "`tol`", *options.tol,
                       "a number ≥ 0");
    require_option(options.max_iter > 0, "`max_iter`", 0, "at least 1");
    require_option(options.time_limit > 0, "`time_limit`", options.time_limit, "a number > 0");
    require_option(options.threads <= 1024, "`threads`", static_cast<double>(options.threads),
                   "at most 1024");
}

Unknowns choose_unknowns(const Options& options) {
    const bool as_given = options.sigma || options.tau || options.stop == Stop::paper;
    return as_given ? Unknowns::as_given : Unknowns::preconditioned;
}

SchemeStart choose_start(Engine& engine, const Problem& problem, const Options& options) {
    const Splitting splitting(engine);
    const double norm = norm_without_h(splitting) > 0 ? norm_without_h(splitting) : 1;
    const double product = step_product / (norm * norm);
    const Shape dual = engine.shape(Side::dual, engine.terms_of_g());
    const Iterate w{first_x(engine, problem, options),
                    engine.load(Side::dual, fitted(options.y0, dual, "`y0`"))};
    std::optional<double> sigma = options.sigma;
    if (!sigma)
        sigma = options.tau ? product / *options.tau : problem.sigma;
    if (!sigma)
        sigma = natural_sigma(splitting, w.x);
    return {splitting,
            w,
            *sigma,
            options.tau.value_or(product / *sigma),
            options.sigma.has_value(),
            options.tau.has_value(),
            options.unsafe_steps,
            engine.precision()};
}

void check_steps(Engine& engine, double sigma, double tau) {
    // The bound on ‖A‖ may be loose, so only the norm itself can refuse the steps.
    const double norm = Splitting(engine).norm();
    const double condition = tau * sigma * norm * norm;
    if (condition >= 1 && engine.norm_reaches(1 / std::sqrt(tau * sigma)))
        throw Error(
            fmt::format("`tau` {:g} and `sigma` {:g} give τσ‖A‖² = {:.4g}; convergence needs "
                        "less than 1. Lower one, omit both, or insist with `unsafe_steps`.",
                        tau, sigma, condition));
}

} // namespace proxkit::detail

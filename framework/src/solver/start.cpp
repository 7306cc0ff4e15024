#include "start.hpp"

#include "interfaces/fit.hpp"
#include "linalg/lanczos.hpp"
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

/// Of each block, in the solver's variables; empty where there is none.
std::vector<Array> given_starts(const Engine& engine, const Problem& problem,
                                const Options& options) {
    std::vector<Array> starts;
    for (std::size_t b = 0; b < engine.parts(Side::primal); ++b) {
        const Shape& shape = engine.spaces()[b].shape;
        const Array& own = start_of(problem, b);
        if (const auto earlier = options.warm_start.find("block" + std::to_string(b));
            earlier != options.warm_start.end())
            starts.push_back(fitted(earlier->second, shape, "x of `warm_start`"));
        else if (b == 0)
            starts.push_back(fitted(options.x0.empty() ? own : options.x0, shape, "`x0`"));
        else
            starts.push_back(
                fitted(own, shape, "the start of the block '" + problem.blocks[b].name + "'"));
    }
    return starts;
}

Array given_y(const Engine& engine, const Options& options) {
    if (const auto earlier = options.warm_start.find("y"); earlier != options.warm_start.end())
        return fitted(earlier->second, engine.shape(Side::dual), "y of `warm_start`");
    return fitted(options.y0, engine.shape(Side::dual, engine.terms_of_g()), "`y0`");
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
    if (!options.warm_start.empty() && !(options.x0.empty() && options.y0.empty()))
        throw Error("`warm_start` holds x and y, so `x0` and `y0` must be left out");
}

Unknowns choose_unknowns(const Options& options) {
    const bool as_given = options.sigma || options.tau || options.stop == Stop::paper;
    return as_given ? Unknowns::as_given : Unknowns::preconditioned;
}

bool is_automatic(const Options& options) {
    return options.scheme.name == Options().scheme.name && !options.scheme.plugin &&
           choose_unknowns(options) == Unknowns::preconditioned;
}

bool starts_at_solution(const Problem& problem, const Options& options) {
    return problem.direct_solution && is_automatic(options);
}

/// A block with no start of its own, whose f is a set, starts in that set.
Start choose_start(Engine& engine, const Problem& problem, const Options& options) {
    if (!options.warm_start.empty() && !options.warm_start.contains("y"))
        throw Error("`warm_start` is of a problem with channels, and this one has none");
    std::vector<Array> starts = given_starts(engine, problem, options);
    Array y = given_y(engine, options);
    if (starts_at_solution(problem, options)) {
        const Solution direct = problem.direct_solution();
        const Shape of_x = engine.spaces()[0].shape,
                    of_y = engine.shape(Side::dual, engine.terms_of_g());
        if (direct.x.size() == of_x.size() && direct.y.size() == of_y.size()) {
            starts[0] = direct.x.reshaped(of_x);
            y = direct.y.reshaped(of_y);
        }
    }
    std::vector<double> is_set, is_free;
    for (std::size_t b = 0; b < starts.size(); ++b) {
        is_set.push_back(engine.spaces()[b].function.indicator ? 1 : 0);
        is_free.push_back(starts[b].empty() ? 1 : 0);
    }
    const Vector given = engine.load(Side::primal, starts),
                 inside = Splitting(engine).prox_f(Factor(is_set), given);
    Start start{steps_for(engine, {either(is_free, inside, given), engine.load(Side::dual, y)},
                          problem.sigma, options),
                inside};
    start.scheme.earlier_steps = options.warm_start;
    return start;
}

SchemeStart steps_for(Engine& engine, const Iterate& w, std::optional<double> sigma,
                      const Options& options) {
    const Splitting splitting(engine);
    const double norm = norm_without_h(splitting) > 0 ? norm_without_h(splitting) : 1;
    const double product = step_product / (norm * norm);
    if (options.sigma || options.tau)
        sigma = options.sigma ? *options.sigma : product / *options.tau;
    if (!sigma)
        sigma = natural_sigma(splitting, w.x);
    return {splitting,
            w,
            *sigma,
            options.tau.value_or(product / *sigma),
            options.sigma.has_value(),
            options.tau.has_value(),
            options.unsafe_steps,
            engine.precision(),
            &engine};
}

void check_steps(Engine& engine, double sigma, double tau) {
    // The bound on ‖A‖ may be loose, so only the norm itself can refuse the steps.
    const double norm = Splitting(engine).norm();
    const double condition = tau * sigma * norm * norm;
    bool is_unsafe = false;
    engine.with_model([&]<Real T>(const Model<T>& model) {
        std::vector<std::shared_ptr<const LinearOperator<T>>> rows;
        for (std::size_t term = 0; term < model.terms() && condition >= 1; ++term)
            rows.push_back(model.joined(term));
        is_unsafe = !rows.empty() && norm_reaches<T>(rows, 1 / std::sqrt(tau * sigma));
    });
    if (is_unsafe)
        throw Error(
            fmt::format("`tau` {:g} and `sigma` {:g} give τσ‖A‖² = {:.4g}; convergence needs "
                        "less than 1. Lower one, omit both, or insist with `unsafe_steps`.",
                        tau, sigma, condition));
}

} // namespace proxkit::detail

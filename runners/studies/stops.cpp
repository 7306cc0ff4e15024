#include "stops.hpp"

#include <fmt/format.h>

#include <cmath>

namespace proxkit::studies {
namespace {

/// Only step() keeps u, and it costs nearly two iterations of run(). So run() goes to within this
/// factor of the tolerance, and step() goes the rest.
constexpr double approach = 1.1;

/// Goes on from `start` until the change is below `tol`, and takes the last step with step().
Record step_to(Solver& solver, const Solver::State& start, std::size_t started, double tol,
               std::size_t max_iter) {
    const Result near = solver.run();
    Record last = near.last;
    if (last.change < tol) { // One step crossed the whole approach.
        solver.restore(start);
        return solver.step(last.iteration - started);
    }
    while (near.status == Status::converged && last.change >= tol && last.iteration < max_iter)
        last = solver.step();
    return last;
}

} // namespace

std::vector<double> iterations_to_stop(const Conditions& conditions, const Problem& problem,
                                       Options options, const Progress& progress,
                                       const AtStop& at_stop) {
    const std::vector<double>& tols = conditions.tols;
    options.progress = [&](const Record& record) {
        progress.reach(std::sqrt(tols.back() / record.change));
        return true;
    };
    std::vector<double> iterations;
    Solver::State state;
    Record last;
    // A solver has one tolerance, so each hands its state on to the next.
    while (iterations.size() < tols.size() && last.iteration < options.max_iter) {
        const double tol = tols[iterations.size()];
        options.tol = at_stop ? approach * tol : tol;
        Solver solver(conditions.registry, problem, options);
        if (state.empty())
            state = solver.save();
        else
            solver.restore(state);
        last = at_stop ? step_to(solver, state, last.iteration, tol, options.max_iter)
                       : solver.run().last;
        if (!(last.change < tol))
            break;
        while (iterations.size() < tols.size() && last.change < tols[iterations.size()]) {
            if (at_stop)
                at_stop(iterations.size(), solver, last);
            iterations.push_back(static_cast<double>(last.iteration));
        }
        if (iterations.size() < tols.size())
            state = solver.save();
    }
    if (iterations.size() < tols.size())
        conditions.registry.warn(fmt::format(
            "a run of {} {} before it met ε = {:g}; its cells are left empty", options.scheme.name,
            last.iteration < options.max_iter
                ? "diverged or stalled"
                : fmt::format("came to --max-iter {}", options.max_iter),
            tols[iterations.size()]));
    iterations.resize(tols.size(), missing);
    return iterations;
}

double usual_iterations(const Settings& settings) {
    return std::min(4 / std::sqrt(settings.tols.back()), static_cast<double>(settings.max_iter));
}

} // namespace proxkit::studies

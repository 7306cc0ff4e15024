#include "suites.hpp"

namespace proxkit::detail::checks {
namespace {

Spec centered(const char* function, const std::vector<double>& center, double weight = 1) {
    return {function, {{"center", Array(center)}, {"weight", weight}}};
}

/// The largest difference between entries; NaN if there is one.
double farthest(const Array& found, const Array& wanted) {
    double most = 0;
    for (std::size_t i = 0; i < found.size(); ++i)
        if (const double gap = std::abs(found[i] - wanted[i]); !(gap <= most) && !std::isnan(most))
            most = gap;
    return most;
}

/// The stopping rule has no say here. The ceiling leaves room for an error that falls like 1/k.
void solution(const Registry& registry, const KnownProblem& known, const Options& options) {
    constexpr std::size_t ceiling = 50'000;
    const double wanted = options.precision == Precision::f32 ? 1e-3 : 1e-4;
    Solver solver(registry, known.problem, options);
    for (std::size_t done = 0;;) {
        done = solver.step(20 + done / 4).iteration;
        const double primal = farthest(solver.x(), Array(known.x));
        const double dual = known.y.empty() ? 0 : farthest(solver.y(), Array(known.y));
        if (primal <= wanted && dual <= wanted)
            return;
        demand(std::isfinite(primal + dual), "it diverges, by step {}", done);
        demand(done < ceiling, "after {} steps, x is off by {:.3g} and y by {:.3g}", done, primal,
               dual);
    }
}

/// Several pauses, since a scheme may change some of its state only now and then.
void resumption(const Registry& registry, const KnownProblem& known, const Options& options) {
    Solver original(registry, known.problem, options);
    std::size_t done = original.step().iteration;
    for (const std::size_t steps : {2, 9, 30, 90}) {
        Solver resumed(registry, known.problem, options);
        resumed.restore(original.save());
        original.step(steps);
        resumed.step(steps);
        demand(farthest(resumed.x(), original.x()) == 0 && farthest(resumed.y(), original.y()) == 0,
               "restored after step {}, it leaves the original run; does it remember() each "
               "member that a step changes?",
               done);
        done += steps;
    }
}

} // namespace

/// Each is built back from its solution, to meet −Aᵀy ∈ ∂f(x) and y ∈ ∂g(Ax).
std::vector<KnownProblem> known_problems() {
    const Spec map("matrix", {{"data", Array({2, 3}, std::vector{1.0, 2.0, 0.0, 0.0, 1.0, -1.0})}});
    return {
        {"least squares",
         {centered("squared-l2", {2, 1, 1}), {{centered("squared-l2", {-2, -2}), map}}},
         {1, -1, 1},
         {1, 0}},
        {"soft thresholding",
         {centered("squared-l2", {3, 0.5, -2}), {{"l1"}}},
         {2, 0, -1},
         {1, 0.5, -1}},
        {"a lasso", {"l1", {{centered("squared-l2", {2.25, 1.5}), map}}}, {0, 1, 0}, {-0.25, -0.5}},
        {"a linear programme", {"l1", {{centered("l1", {2, 2}, 4), map}}}, {0, 1, -1}, {0, -1}},
        {"two terms",
         {centered("squared-l2", {2.5, -1.5, 0.5}),
          {{centered("l1", {-1, -1}), map}, {"squared-l2"}}},
         {1, -1, 0},
         {0.5, -0.5, 1, -1, 0}}};
}

void check_scheme(const Registry& registry, const KnownProblem& known, const Options& options,
                  Report& report) {
    report.run("solution", [&] { solution(registry, known, options); });
    report.run("save-restore", [&] { resumption(registry, known, options); });
}

} // namespace proxkit::detail::checks

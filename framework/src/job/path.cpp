#include "path.hpp"

#include "channels.hpp"
#include "model/preparation.hpp"

#include <proxkit/detail/estimates.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace proxkit::detail {
namespace {

/// Along a new first axis. The steps keep their own as views of that. Empty if their shapes
/// differ, as those of y do if only some steps have a denoiser.
template <Real T>
Array stacked(std::vector<Result>& steps, Array Result::*member) {
    const Shape shape = (steps.front().*member).shape();
    const auto differs = [&](const Result& step) { return (step.*member).shape() != shape; };
    if (shape.size() == 0 || std::ranges::any_of(steps, differs))
        return {};
    const auto all = std::make_shared<Buffer<T>>(steps.size() * shape.size());
    for (T* place = all->data(); Result & step : steps) {
        std::ranges::copy((step.*member).template values<T>(), place);
        step.*member = Array(shape, std::exchange(place, place + shape.size()), all);
    }
    std::vector<std::size_t> extents = shape.extents();
    extents.insert(extents.begin(), steps.size());
    return {Shape(extents, shape.is_complex()), all->data(), all};
}

Result summary_of(std::vector<Result> steps, const std::string& weight) {
    const Result& worst =
        *std::ranges::max_element(steps, {}, [](auto& step) { return badness_of(step.status); });
    Result whole;
    whole.status = worst.status;
    whole.message =
        fmt::format("at {} {}: {}", weight, worst.estimates.at(weight).describe(), worst.message);
    whole.evidence = std::ranges::min(steps, {}, &Result::evidence).evidence;
    whole.last = steps.back().last;
    whole.objective = steps.back().objective;
    whole.threads = steps.back().threads;
    for (const Result& step : steps) {
        whole.iterations += step.iterations;
        whole.seconds += step.seconds;
        whole.history.insert(whole.history.end(), step.history.begin(), step.history.end());
    }
    const auto stack =
        steps.front().x.precision() == Precision::f32 ? stacked<float> : stacked<double>;
    whole.x = stack(steps, &Result::x);
    whole.y = stack(steps, &Result::y);
    whole.path = std::move(steps);
    return whole;
}

} // namespace

Result solve_path(const Registry& registry, const Problem& problem, Options options,
                  const SolveOne& solve_one) {
    const Scrutiny& scrutiny = *problem.scrutiny;
    if (options.checkpoint || !options.resume.empty())
        throw Error("a checkpoint holds one run, and `" + scrutiny.weight +
                    "` is a list; give one number");
    const Registry along = registry.with({std::make_shared<Preparation>(),
                                          registry.context().deadline.within(options.time_limit),
                                          /*gives_warm_start=*/true});
    std::vector<Result> steps;
    bool goes_on = true;
    if (options.progress)
        options.progress = [&, report = options.progress](Record record) {
            record.progress = (static_cast<double>(steps.size()) + record.progress) /
                              static_cast<double>(scrutiny.path.size());
            return goes_on = goes_on && report(record);
        };
    for (const double weight : scrutiny.path) {
        steps.push_back(solve_one(along, scrutiny.at(weight), options));
        steps.back().estimates = {{scrutiny.weight, weight}};
        options.starting = {};
        options.x0 = options.y0 = {};
        options.warm_start = std::exchange(steps.back().warm_start, {});
    }

    Result whole = summary_of(std::move(steps), scrutiny.weight);
    whole.estimates = reported_estimates(problem);
    whole.doubts = problem.doubts;
    for (const Result& step : whole.path)
        for (const Doubt& doubt : step.doubts)
            if (std::ranges::count(whole.doubts, doubt.cause, &Doubt::cause) == 0)
                whole.doubts.push_back(doubt);
    return whole;
}

} // namespace proxkit::detail

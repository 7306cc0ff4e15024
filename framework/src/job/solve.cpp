#include "job.hpp"
#include "model/preparation.hpp"

#include <proxkit/detail/watch.hpp>
#include <proxkit/prepared_model.hpp>

namespace proxkit {

Result solve(const Registry& registry, Problem problem, Options options) {
    detail::Job job(registry, std::move(problem), std::move(options));
    return job.run();
}

Result solve(const PreparedModel& model, Options options) {
    return solve(model.registry_, model.problem_, std::move(options));
}

Result detail::solve_watched(const Registry& registry, Problem problem, Options options,
                             const Watch& watch) {
    std::optional<Job> job;
    const ReadX read_x = [&] { return job->current_x(); };
    options.progress = [&](const Record& record) { return watch(record, read_x); };
    return job.emplace(registry, std::move(problem), std::move(options)).run();
}

PreparedModel::PreparedModel(const Registry& registry, Problem problem, Options options)
    : registry_(registry.with({std::make_shared<detail::Preparation>(), {}, true})),
      problem_(std::move(problem)) {
    options.x0 = options.y0 = {};
    options.warm_start.clear();
    const Solver set_up(registry_,
                        detail::count_parts(problem_) > 1 ? problem_.channel(0) : problem_,
                        std::move(options));
}

PreparedModel PreparedModel::bind(Problem problem) const {
    PreparedModel next = *this;
    next.registry_ = registry_.with(
        {std::make_shared<detail::Preparation>(context().preparation.get()), {}, true});
    next.problem_ = std::move(problem);
    return next;
}

} // namespace proxkit

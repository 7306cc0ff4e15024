#include "guesses.hpp"
#include "job.hpp"
#include "model/preparation.hpp"
#include "path.hpp"

#include <proxkit/detail/text.hpp>
#include <proxkit/detail/watch.hpp>
#include <proxkit/prepared_model.hpp>

namespace proxkit {
namespace detail {
namespace {

/// Runs a job, and then holds its result against the data.
Result solve_and_check(const Registry& registry, Problem problem, Options options,
                       std::optional<Job>& job) {
    problem = as_saved(registry, std::move(problem), options);
    const Registry timed =
        registry.with({.deadline = registry.context().deadline.within(options.time_limit)});
    Scrutiny checks; // The rest holds inputs, which the job should be able to free.
    if (const auto scrutiny = std::exchange(problem.scrutiny, {}))
        checks = {scrutiny->examine, options.validate ? scrutiny->validate : nullptr};
    if (options.validate && !checks.validate)
        throw Error("`validate` needs a ready-made problem, which knows what its readings are");
    const Options settings = options.validate ? options : Options{.threads = options.threads};
    const std::vector<Doubt> doubts = problem.doubts;

    Result result = job.emplace(registry, std::move(problem), std::move(options)).run();
    job.reset();
    Threads(settings.threads).run([&] {
        if (checks.examine && badness_of(result.status) <= badness_of(Status::finished))
            result.doubts = checks.examine(
                registry.with({registry.context().preparation}).notifying({}), result.x);
        if (checks.validate && badness_of(result.status) < badness_of(Status::time_limit))
            checks.validate(timed.notifying({}), settings, result);
    });
    for (const Doubt& doubt : result.doubts)
        registry.warn(text(doubt));
    result.doubts.insert(result.doubts.begin(), doubts.begin(), doubts.end());
    return result;
}

/// `job` is the one under way.
Result solve_all(const Registry& registry, Problem problem, Options options,
                 std::optional<Job>& job) {
    const SolveOne solve_one = [&](const Registry& plugins, Problem one, Options own) {
        return solve_and_check(plugins, std::move(one), std::move(own), job);
    };
    if (problem.scrutiny && !problem.scrutiny->path.empty())
        return solve_path(registry, problem, std::move(options), solve_one);
    return solve_one(registry, std::move(problem), std::move(options));
}

} // namespace
} // namespace detail

Result solve(const Registry& registry, Problem problem, Options options) {
    std::optional<detail::Job> job;
    return detail::solve_all(registry, std::move(problem), std::move(options), job);
}

Result solve(const PreparedModel& model, Options options) {
    return solve(model.registry_, model.problem_, std::move(options));
}

Result detail::solve_watched(const Registry& registry, Problem problem, Options options,
                             const Watch& watch) {
    std::optional<Job> job;
    const ReadX read_x = [&] { return job->current_x(); };
    options.progress = [&](const Record& record) { return watch(record, read_x); };
    return solve_all(registry, std::move(problem), std::move(options), job);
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

PreparedModel::PreparedModel(const PreparedModel& earlier, Problem problem)
    : registry_(earlier.registry_.with(
          {std::make_shared<detail::Preparation>(earlier.context().preparation.get()), {}, true})),
      problem_(std::move(problem)) {}

PreparedModel PreparedModel::bind(Problem problem) const {
    return {*this, std::move(problem)};
}

} // namespace proxkit

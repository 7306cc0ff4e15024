#include "threads.hpp"

#include <proxkit/parallel.hpp>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <optional>

namespace proxkit {
namespace {

/// Set while a thread works for a run that has no others. An arena of one costs more than a step of
/// a small problem.
thread_local bool is_alone = false; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::size_t threads_in_arena() {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
}

} // namespace

std::size_t thread_count() {
    return is_alone ? 1 : threads_in_arena();
}

namespace detail {

void run_tasks(std::size_t count, void (*task)(const void*, std::size_t), const void* context) {
    const std::size_t runs = count < 2 ? count : std::min(count, thread_count());
    const auto take = [&](std::size_t run) {
        for (std::size_t i = count * run / runs; i < count * (run + 1) / runs; ++i)
            task(context, i);
    };
    if (runs == 1)
        take(0);
    else
        tbb::parallel_for(std::size_t{0}, runs, take, tbb::static_partitioner());
}

struct Threads::Arena {
    explicit Arena(int count) : arena(count) {
        if (count > tbb::info::default_concurrency())
            more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, count);
    }
    std::optional<tbb::global_control> more_than_cores;
    tbb::task_arena arena;
};

Threads::Threads(std::size_t count) : count_(count > 0 ? count : thread_count()) {}

Threads::~Threads() = default;

void Threads::enter(const std::function<void()>& work) {
    const auto as_asked = [&] {
        const auto restore = [earlier = is_alone](bool* flag) { *flag = earlier; };
        const std::unique_ptr<bool, decltype(restore)> scope(&is_alone, restore);
        is_alone = count_ == 1;
        work();
    };
    if (count_ == 1)
        return as_asked();
    if (count_ == threads_in_arena())
        return tbb::this_task_arena::isolate(as_asked);
    if (!arena_)
        arena_ = std::make_unique<Arena>(static_cast<int>(count_));
    arena_->arena.execute(as_asked);
}

} // namespace detail
} // namespace proxkit

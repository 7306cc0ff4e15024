#include "threads.hpp"

#include <proxkit/parallel.hpp>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <cstdint>
#include <optional>

namespace proxkit {
namespace {

/// Set while a thread works for a run that has no others. An arena of one costs more than a step of
/// a small problem.
thread_local bool is_alone = false; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::size_t threads_in_arena() {
    return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
}

/// The pieces of one thread's run that have been taken. Cores differ in speed, by design or since
/// they are shared, so a thread that is done takes its neighbour's from the back.
class alignas(64) Share {
public:
    /// The number of the next of `count` pieces.
    std::optional<std::size_t> take(std::size_t count, bool from_back) {
        const auto both = taken_.fetch_add(from_back ? half : 1, std::memory_order_relaxed);
        const std::size_t front = both % half, back = both / half;
        if (front + back >= count)
            return {};
        return from_back ? count - 1 - back : front;
    }

private:
    static constexpr std::uint64_t half = std::uint64_t{1} << 32;
    std::atomic<std::uint64_t> taken_;
};

/// The shares lie on the stack. Taking a piece costs as much as a short task.
constexpr std::size_t most_threads_in_loop = 128, most_pieces = 32;

} // namespace

std::size_t thread_count() {
    return is_alone ? 1 : threads_in_arena();
}

namespace detail {

void run_tasks(std::size_t count, std::size_t most, Task task, const void* context) {
    most = std::min({count, most, most_threads_in_loop});
    const std::size_t threads = most < 2 ? 1 : std::min(most, thread_count());
    if (threads == 1) {
        for (std::size_t i = 0; i < count; ++i)
            task(context, i, 0);
        return;
    }
    std::array<Share, most_threads_in_loop> shares{};
    const auto work_on = [&](std::size_t owner, std::size_t thread) {
        const std::size_t first = count * owner / threads,
                          size = count * (owner + 1) / threads - first,
                          pieces = std::min(size, most_pieces);
        while (const auto piece = shares[owner].take(pieces, owner != thread))
            for (std::size_t i = size * *piece / pieces; i < size * (*piece + 1) / pieces; ++i)
                task(context, first + i, thread);
    };
    const auto work = [&](std::size_t thread) {
        work_on(thread, thread);
        work_on((thread + 1) % threads, thread);
    };
    tbb::parallel_for(std::size_t{0}, threads, work, tbb::static_partitioner());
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

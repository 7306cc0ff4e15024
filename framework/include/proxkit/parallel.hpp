#pragma once

#include <proxkit/api.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>

namespace proxkit {

namespace detail {
using Task = void (*)(const void* context, std::size_t i, std::size_t thread);
PROXKIT_API void run_tasks(std::size_t count, std::size_t most, Task task, const void* context);
} // namespace detail

/// The number of threads that parallel_for may use here.
PROXKIT_API std::size_t thread_count();

/// Calls body(i, thread) for each i < count, on at most `most` threads. They are numbered from 0,
/// so that each can have a workspace.
///
/// A thread takes one run of indices, the same from call to call, so that its data stays in its
/// cache. Then it helps its neighbour from the far end. Allocates nothing.
template <class Body>
void parallel_for(std::size_t count, std::size_t most, const Body& body) {
    const auto task = [](const void* context, std::size_t i, std::size_t thread) {
        (*static_cast<const Body*>(context))(i, thread);
    };
    detail::run_tasks(count, most, task, &body);
}

/// The same for body(i).
template <class Body>
void parallel_for(std::size_t count, const Body& body) {
    parallel_for(count, count, [&](std::size_t i, std::size_t /*thread*/) { body(i); });
}

/// Calls body(begin, end) on consecutive ranges of at most `grain` that cover [0, size).
template <class Body>
void parallel_ranges(std::size_t size, std::size_t grain, const Body& body) {
    parallel_for((size + grain - 1) / grain,
                 [&](std::size_t i) { body(i * grain, std::min(size, (i + 1) * grain)); });
}

/// Σ term(i) over i < count. The order of the additions does not depend on the thread count.
template <class Term>
double parallel_sum(std::size_t count, const Term& term) {
    std::array<double, 64> shards{};
    const std::size_t used = std::min(count, shards.size());
    parallel_for(used, [&](std::size_t shard) {
        double sum = 0;
        for (std::size_t i = count * shard / used; i < count * (shard + 1) / used; ++i)
            sum += term(i);
        shards[shard] = sum;
    });
    return std::accumulate(shards.begin(), shards.end(), 0.0);
}

} // namespace proxkit

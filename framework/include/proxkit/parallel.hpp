#pragma once

#include <proxkit/api.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>

namespace proxkit {

namespace detail {
PROXKIT_API void run_tasks(std::size_t count, void (*task)(const void*, std::size_t),
                           const void* context);
}

/// The number of threads that parallel_for may use here.
PROXKIT_API std::size_t thread_count();

/// Calls body(i) for each i < count. Each thread takes one run of indices, the same one from call
/// to call, so that its data stays in its cache. Allocates nothing.
template <class Body>
void parallel_for(std::size_t count, const Body& body) {
    detail::run_tasks(
        count, [](const void* context, std::size_t i) { (*static_cast<const Body*>(context))(i); },
        &body);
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

#pragma once

#include <proxkit/elementwise.hpp>

#include <array>

/// Loops over whole arrays, threaded and vectorised. No result depends on the thread count.
namespace proxkit::support {

inline constexpr std::size_t grain = 8192;

/// Calls body(i) for each i < size. The calls must be independent.
template <class Body>
void for_each_index(std::size_t size, const Body& body) {
    parallel_ranges(size, grain, [&](std::size_t begin, std::size_t end) {
        const Body local = body; // No store can alias a copy's captures.
#pragma omp simd
        for (std::size_t i = begin; i < end; ++i)
            local(i);
    });
}

/// Σ term(i) over i < size, in double.
template <class Term>
double sum_over(std::size_t size, const Term& term) {
    return parallel_sum((size + grain - 1) / grain, [&](std::size_t block) {
        const std::size_t begin = block * grain;
        return lane_sum(std::min(grain, size - begin),
                        [&](std::size_t i) { return term(begin + i); });
    });
}

/// The largest term(i) over i < size.
template <class Term>
double largest_of(std::size_t size, const Term& term) {
    double largest = -std::numeric_limits<double>::infinity();
#pragma omp simd reduction(max : largest)
    for (std::size_t i = 0; i < size; ++i)
        largest = term(i) > largest ? term(i) : largest;
    return largest;
}

template <Real T>
double dot(std::span<const T> a, std::span<const T> b) {
    return sum_over(a.size(), [=](std::size_t i) { return double{a[i]} * b[i]; });
}

template <Real T>
double norm(std::span<const T> a) {
    return std::sqrt(dot(a, a));
}

/// A few dozen squares are added in T, which is faster and loses little, unless they leave its
/// range.
template <Real T>
double distance(std::span<const T> a, std::span<const T> b) {
    constexpr std::size_t few = 1024, chains = 32;
    const std::size_t whole = a.size() / few * few;
    const auto in_double = [=](std::size_t first, std::size_t count) {
        return lane_sum(count, [=](std::size_t i) {
            const double gap = a[first + i] - b[first + i];
            return gap * gap;
        });
    };
    const auto of_block = [=](std::size_t first) {
        std::array<T, chains> sums{};
        for (std::size_t i = first; i < first + few; i += chains)
#pragma omp simd
            for (std::size_t k = 0; k < chains; ++k)
                sums[k] += (a[i + k] - b[i + k]) * (a[i + k] - b[i + k]);
        const double quick = lane_sum(chains, [&](std::size_t k) { return double{sums[k]}; });
        return quick > 1e-25 && quick < 1e35 ? quick : in_double(first, few);
    };
    const double squares = parallel_sum((whole + grain - 1) / grain, [&](std::size_t task) {
        double sum = 0;
        for (std::size_t i = task * grain; i < std::min(whole, (task + 1) * grain); i += few)
            sum += of_block(i);
        return sum;
    });
    return std::sqrt(squares + in_double(whole, a.size() - whole));
}

/// out = factor·a, where `out` may be `a`.
template <Real T>
void scale(double factor, std::span<const T> a, std::span<T> out) {
    for_each_index(a.size(), [=, c = T(factor)](std::size_t i) { out[i] = c * a[i]; });
}

/// The indicator of size ≤ limit, up to rounding.
template <Real T>
double zero_if_at_most(double size, double limit) {
    return zero_if(size <= limit * (1 + double{rounding_slack<T>}));
}

/// Tasks that each need a workspace. A thread uses one for all of its tasks, so it stays in cache.
template <class T>
class Tasks {
public:
    Tasks(std::size_t count, std::size_t workspace_size)
        : count_(count), most_threads_(std::min<std::size_t>(count, 64)),
          stride_((workspace_size + 63) / 64 * 64), workspaces_(most_threads_ * stride_) {}

    /// Every workspace is aligned like this one, to a cache line.
    [[nodiscard]] T* first_workspace() const { return workspaces_.data(); }

    /// Calls body(task, workspace) for each task.
    template <class Body>
    void run(const Body& body) const {
        const std::size_t worthwhile = 1 + count_ * stride_ / (2 * grain);
        parallel_for(count_, std::min(most_threads_, worthwhile),
                     [&](std::size_t i, std::size_t thread) {
                         body(i, workspaces_.data() + thread * stride_);
                     });
    }

private:
    std::size_t count_, most_threads_, stride_;
    Buffer<T> workspaces_;
};

} // namespace proxkit::support

#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace proxkit::detail {

/// A fixed number of threads for parallel_for to draw on.
class Threads {
public:
    /// 0 is as many as the process may use.
    explicit Threads(std::size_t count);
    Threads(const Threads&) = delete;
    Threads& operator=(const Threads&) = delete;
    ~Threads();

    [[nodiscard]] std::size_t count() const { return count_; }

    /// Runs `work` on the calling thread, with these threads at its service.
    template <class Work>
    void run(const Work& work) {
        enter(std::cref(work));
    }

private:
    void enter(const std::function<void()>& work);

    struct Arena;
    std::size_t count_;
    std::unique_ptr<Arena> arena_; ///< If the caller's has another number of threads.
};

} // namespace proxkit::detail

// Does what `proxkit solve tv-cs` does, through the library, and prints the seconds of each part as
// JSON. Or it times the least work that each part needs, by itself.
//
//     budget solve FILE OUT [MAX_ITER]
//     budget floors FILE

#include <proxkit/detail/files.hpp>
#include <proxkit/detail/memory.hpp>
#include <proxkit/parallel.hpp>
#include <proxkit/proxkit.hpp>

#include <filesystem>
#include <iostream>
#include <utility>

namespace {

using namespace proxkit;
using detail::Deadline;

/// Prints "name": seconds since the last lap.
class Stopwatch {
public:
    void lap(const std::string& name) {
        const double now = Deadline::now();
        laps_.emplace_back(name, now - std::exchange(last_, now));
    }

    /// The median of a few calls of `work`.
    template <class Work>
    void repeat(const std::string& name, const Work& work) {
        std::array<double, 9> times{};
        for (double& time : times) {
            const double start = Deadline::now();
            work();
            time = Deadline::now() - start;
        }
        std::ranges::sort(times);
        laps_.emplace_back(name, times[times.size() / 2]);
    }

    void print() const {
        for (std::size_t i = 0; i < laps_.size(); ++i)
            std::cout << (i == 0 ? "[" : ",") << "[\"" << laps_[i].first << "\"," << laps_[i].second
                      << "]";
        std::cout << "]\n";
    }

private:
    double last_ = Deadline::now();
    std::vector<std::pair<std::string, double>> laps_;
};

/// The solver asks whether to stop before each step, and reports each check.
void time_solve(const std::string& file, const std::string& output, std::size_t max_iter) {
    const Registry registry;
    Stopwatch watch;
    parallel_for(thread_count(), [](std::size_t /*thread*/) {});
    detail::touch_ahead(std::filesystem::file_size(file));
    const io::Measurements given = detail::load_measurements(file);
    watch.lap("reading");
    Problem problem = registry.problem(
        {"tv-cs",
         {{"b", given.b}, {"rows", given.rows}, {"perm", given.perm}, {"shape", given.shape}}});
    watch.lap("validating");

    std::string under_way = "set-up";
    Options options{.max_iter = max_iter, .keep_y = false};
    options.interrupted = [&] {
        watch.lap(std::exchange(under_way, "step"));
        return false;
    };
    options.progress = [&](const Record& /*record*/) {
        watch.lap("check");
        under_way = "nothing";
        return true;
    };
    const Result result = solve(registry, std::move(problem), options);
    watch.lap("delivering");
    io::write_array(output, result.x);
    watch.lap("writing");
    watch.print();
}

/// Calls body(i) for each i, on all threads.
template <class Body>
void each(std::size_t size, const Body& body) {
    parallel_ranges(size, 1 << 14, [&](std::size_t begin, std::size_t end) {
        const Body local = body;
#pragma omp simd
        for (std::size_t i = begin; i < end; ++i)
            local(i);
    });
}

template <Real T>
void time_kernels(const Registry& registry, const io::Measurements& given, Stopwatch& watch) {
    const std::size_t n = given.shape.size();
    const std::string precision = sizeof(T) == 4 ? " in f32" : " in f64";
    const auto map = registry.linear_operator<T>(
        {"hadamard", {{"rows", given.rows}, {"perm", given.perm}}}, given.shape);
    watch.repeat("targets" + precision, [&] { static_cast<void>(map->level_set(given.b)); });

    const auto set = map->level_set(given.b);
    const Buffer<T> state(3 * n);
    std::ranges::fill(state.span(), T(1));
    const std::span<T> x = state.span().first(n);
    const auto filter = registry.linear_operator<T>(
        {"filter", {{"gains", Array(given.shape, std::vector<T>(n, 1))}}}, given.shape);
    watch.repeat("projection" + precision, [&] { set->project(x, x); });
    watch.repeat("filter" + precision, [&] { filter->apply(x, state.span().last(n)); });
    watch.repeat("pass over x and y" + precision, [&] {
        each(3 * n, [values = state.data()](std::size_t i) { values[i] = -values[i]; });
    });
}

void time_floors(const std::string& file) {
    const Registry registry;
    const io::Measurements given = detail::load_measurements(file);
    Stopwatch watch;
    time_kernels<float>(registry, given, watch);
    time_kernels<double>(registry, given, watch);
    watch.repeat("touching 4 images", [n = given.shape.size()] {
        const Buffer<float> fresh(4 * n, detail::InReserve());
        each(4 * n / 512, [values = fresh.data()](std::size_t i) { values[512 * i] = 0; });
    });
    const Array perm = given.perm.as<float>();
    const Buffer<std::uint32_t> inverse(perm.size());
    watch.repeat("inverting", [&] {
        for (std::uint32_t i = 0; const float pixel : perm.values<float>())
            inverse[static_cast<std::uint32_t>(pixel)] = i++;
    });
    watch.print();
}

} // namespace

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape)
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.at(0) == "floors")
        time_floors(words.at(1));
    else
        time_solve(words.at(1), words.at(2),
                   words.size() > 3 ? std::stoul(words[3]) : Options().max_iter);
}

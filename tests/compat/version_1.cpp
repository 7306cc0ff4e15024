// Files that format version 1 wrote, which every later release must read. Never write them anew.
//
// The scene is 8x12x2, with x[i, j, k] = 1 + k where i < 3 and j < 5 + k, and 0 elsewhere.
//
//     proxkit measure scene.npy --ratio 0.6 -o measurements-1.npz
//     proxkit solve tv-cs measurements-1.npz --max-iter 12 --checkpoint auto-1.checkpoint ...
//     proxkit solve tv-cs measurements-1.npz --max-iter 12 --checkpoint icp-yyx-1.checkpoint
//             --scheme icp-yyx --coupled ...

#include "support/imaging.hpp"
#include "support/support.hpp"

namespace proxkit::testing {
namespace {

std::string kept(const std::string& name) {
    return PROXKIT_KEPT_FILES + name;
}

Values kept_scene() {
    Values scene;
    for (int i = 0; i < 8; ++i)
        for (int j = 0; j < 12; ++j)
            for (int k = 0; k < 2; ++k)
                scene.push_back(i < 3 && j < 5 + k ? 1 + k : 0);
    return scene;
}

Problem kept_problem(bool coupled) {
    Arguments arguments = imaging::arguments_of(io::read_measurements(kept("measurements-1.npz")));
    arguments.emplace("coupled", coupled);
    return registry().problem({"tv-cs", arguments});
}

TEST_CASE("a measurement file of version 1 still gives its scene") {
    const Result result = solve(registry(), kept_problem(false), {.tol = 1e-8});
    CHECK(result.x.shape() == Shape{8, 12, 2});
    CHECK(relative_error(values_of(result.x), kept_scene()) < 1e-5);
}

TEST_CASE("a checkpoint of version 1 still resumes, and reaches the scene") {
    for (const std::string scheme : {"auto", "icp-yyx"}) {
        const Result result = solve(registry(), kept_problem(scheme == "icp-yyx"),
                                    {.scheme = scheme,
                                     .tol = 1e-8,
                                     .history = true,
                                     .resume = io::read_arrays(kept(scheme + "-1.checkpoint"))});
        CHECK(result.status == Status::converged);
        CHECK(result.history.at(0).iteration == 13);
        CHECK(relative_error(values_of(result.x), kept_scene()) < 1e-5);
    }
}

} // namespace
} // namespace proxkit::testing

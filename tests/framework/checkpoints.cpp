#include "scenes.hpp"

namespace proxkit::testing {
namespace {

/// Strongly convex and with a bound, so that every scheme applies and the stopping rule has work.
Problem bounded_denoising() {
    Random random(4);
    return {.f = {"squared-l2", {{"center", random_array({12, 16}, random)}}},
            .terms = {{{"group-norm", {{"weight", 0.7}}}, "gradient"}}};
}

Checkpoint checkpoint_after(const Problem& problem, Options options, std::size_t steps) {
    Checkpoint last;
    options.max_iter = steps;
    options.checkpoint = [&](const Checkpoint& checkpoint) { last = checkpoint; };
    solve(registry(), problem, options);
    return last;
}

Result resumed_from(const Checkpoint& checkpoint, const Problem& problem, Options options = {}) {
    options.resume = checkpoint;
    return solve(registry(), problem, options);
}

TEST_CASE("every scheme resumes bit for bit, in both precisions and under both rules") {
    for (const Plugin* scheme : convex_schemes()) {
        const std::string& name = scheme->declaration.name;
        CAPTURE(name);
        const Problem problem = name == "adm" ? stepped_scene(1) : bounded_denoising();
        for (const auto& [precision, stop] :
             {std::pair(Precision::f64, Stop::residual), {Precision::f32, Stop::paper}}) {
            const Options options{.scheme = name,
                                  .stop = stop,
                                  .max_iter = 400,
                                  .precision = precision,
                                  .threads = 1};
            const Result straight = solve(registry(), problem, options);
            for (const std::size_t steps :
                 {straight.iterations / 2, straight.iterations - 1, straight.iterations})
                check_same_bits(
                    resumed_from(checkpoint_after(problem, options, steps), problem, options),
                    straight);
        }
    }
}

TEST_CASE("every scheme resumes bit for bit from each of its first steps") {
    for (const Plugin* scheme : convex_schemes()) {
        const std::string& name = scheme->declaration.name;
        CAPTURE(name);
        const Problem problem = name == "accelerated" ? bounded_denoising() : stepped_scene(1);
        const Options options{.scheme = name, .tol = 0, .max_iter = 30, .threads = 1};
        const Result straight = solve(registry(), problem, options);
        for (std::size_t steps = 1; steps < 30; ++steps)
            check_same_bits(
                resumed_from(checkpoint_after(problem, options, steps), problem, options),
                straight);
    }
}

TEST_CASE("saving at every step changes nothing, and every such checkpoint leads to the same end") {
    for (const std::size_t channels : {1, 3}) {
        const Problem problem = stepped_scene(channels, {{"noise", 0.05}});
        const Options options{.tol = 1e-2, .threads = 2, .history = true};
        const Result straight = solve(registry(), problem, options);
        std::vector<Checkpoint> saved;
        Options saving = options;
        saving.checkpoint = [&](const Checkpoint& checkpoint) { saved.push_back(checkpoint); };
        saving.checkpoint_every = 0;
        check_same_bits(solve(registry(), problem, saving), straight);
        REQUIRE(saved.size() >= straight.iterations);
        for (std::size_t k = 0; k < saved.size(); k += 7) {
            const Result result = resumed_from(saved[k], problem, options);
            check_same_bits(result, straight);
            REQUIRE(result.history.size() == straight.iterations);
            CHECK(result.history[3].objective == straight.history[3].objective);
        }
    }
}

TEST_CASE("channels that met max_iter go on when it is raised") {
    const Problem problem = stepped_scene(3);
    for (const std::size_t steps : {1, 20})
        check_same_bits(resumed_from(checkpoint_after(problem, {}, steps), problem),
                        solve(registry(), problem));
}

TEST_CASE("a converged run goes on only for a tighter tolerance") {
    const Problem problem = bounded_denoising();
    const Checkpoint loose = checkpoint_after(problem, {.tol = 1e-2}, 1000);
    const Result same = resumed_from(loose, problem, {.tol = 1e-2});
    check_same_bits(same, solve(registry(), problem, {.tol = 1e-2}));
    const Result tight = resumed_from(loose, problem, {.tol = 1e-5});
    CHECK(tight.status == Status::converged);
    CHECK(tight.iterations > same.iterations);
}

TEST_CASE("a checkpoint of another run is refused, with what differs") {
    const Problem problem = stepped_scene(1);
    const Checkpoint saved = checkpoint_after(problem, {}, 10);
    const auto refused = [&](const Problem& other, const Options& options, std::string_view cause) {
        check_mentions(error_of([&] { resumed_from(saved, other, options); }), cause);
    };
    refused(stepped_scene(1, {}, 1), {}, "f.A.perm is an array of 192 with checksum");
    refused(stepped_scene(1, {{"boundary", "neumann"}}), {}, "periodic there, and neumann here");
    refused(bounded_denoising(), {}, "f is affine there, and squared-l2 here");
    refused(problem, {.scheme = "cp-yxx"}, "`scheme` is auto there, and cp-yxx here");
    refused(problem, {.sigma = 2}, "`sigma` is not given there, and 2 here");
    refused(problem, {.precision = Precision::f32}, "`precision` is f64 there");
    refused(problem, {.max_iter = 9}, "the checkpoint is at iteration 10");
}

TEST_CASE("a guessed array may differ on resuming, but then no verdict carries over") {
    // The fit is ½(gain·x − 1)² in each entry, so ‖x‖₁ / 10 leaves x = 1/gain − 0.1/gain².
    const auto problem_with = [](double gain, bool is_guessed) {
        const Array gains(Values{gain, 1});
        return Problem{
            .f = {"l1", {{"weight", 0.1}}},
            .terms = {{{"squared-l2", {{"center", 1}}}, {"diagonal", {{"data", gains}}}}},
            .estimates = is_guessed ? Arguments{{"gains", gains}} : Arguments{}};
    };
    for (const std::size_t steps : {3, 1000}) {
        const Checkpoint saved = checkpoint_after(problem_with(2, true), {}, steps);
        const Result result = resumed_from(saved, problem_with(4, true));
        CHECK(result.status == Status::converged);
        CHECK(result.x[0] == doctest::Approx(0.25 - 0.1 / 16).epsilon(1e-2));
        check_mentions(error_of([&] { resumed_from(saved, problem_with(4, false)); }), "checksum");
    }
}

TEST_CASE("a checkpoint of a later format, or with any entry missing, is refused") {
    const Problem problem = stepped_scene(1);
    const Checkpoint saved = checkpoint_after(problem, {}, 10);
    Checkpoint later = saved;
    later["version"] = Array(Values{2});
    check_mentions(error_of([&] { resumed_from(later, problem); }), "format version 2");
    for (const auto& entry : saved) {
        CAPTURE(entry.first);
        Checkpoint damaged = saved;
        damaged.erase(entry.first);
        check_mentions(error_of([&] { resumed_from(damaged, problem); }), "checkpoint");
    }
}

} // namespace
} // namespace proxkit::testing

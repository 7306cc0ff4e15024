#include "single_pixel/earlier_noise.hpp"

#include "support/support.hpp"

#include <algorithm>

namespace proxkit::testing {
namespace {

Result solve_noisy(const imaging::Measurements& given, Arguments arguments) {
    arguments.merge(imaging::arguments_of(given));
    return solve(registry(), registry().problem({"tv-cs", arguments}), {.threads = 1});
}

/// ‖Bx − b‖ / √m
double misfit(const imaging::Measurements& given, const Array& x) {
    Values bx(given.b.size());
    registry()
        .linear_operator<double>(imaging::pattern_of(given), x.shape())
        ->apply(x.values<double>(), bx);
    const Values b = values_of(given.b);
    return relative_error(bx, b) * std::sqrt(dot(b, b) / static_cast<double>(b.size()));
}

TEST_CASE(
    "with its noise given, tv-cs misses the readings by just that, and finds a better image") {
    const Array truth = imaging::phantom(32);
    const auto given = imaging::measure(registry(), truth, {.ratio = 1, .noise = 0.1});
    const Result exact = solve_noisy(given, {}), near = solve_noisy(given, {{"noise", 0.1}});
    CHECK(near.status == Status::converged);
    CHECK(misfit(given, exact.x) < 1e-12);
    CHECK(misfit(given, near.x) == doctest::Approx(0.1).epsilon(1e-9));
    CHECK(imaging::snr_db(near.x, truth) > imaging::snr_db(exact.x, truth) + 1);
}

TEST_CASE("noise that swamps the readings leaves the constant image of the measured mean") {
    const auto given = imaging::measure(registry(), imaging::phantom(16), {});
    const Result result = solve_noisy(given, {{"noise", 10}});
    CHECK(result.status == Status::converged);
    CHECK(relative_error(values_of(result.x), Values(256, given.b[0] / 16)) < 1e-12);
}

TEST_CASE("--nonnegative leaves no negative pixel, and keeps to the readings") {
    for (const double noise : {0.0, 0.02}) {
        const auto given = imaging::measure(registry(), imaging::phantom(32), {.noise = noise});
        CHECK(std::ranges::min(values_of(solve_noisy(given, {{"noise", noise}}).x)) < -1e-3);
        const Result result = solve_noisy(given, {{"noise", noise}, {"nonnegative", true}});
        CHECK(result.status == Status::converged);
        CHECK(std::ranges::min(values_of(result.x)) >= 0);
        CHECK(misfit(given, result.x) <= noise + 1e-4);
    }
}

TEST_CASE("release 1.1's estimate of the noise is within 35% of the truth, in any unit") {
    for (const auto& [ratio, noise] : {std::pair(0.5, 0.05), {0.5, 0.15}, {1.0, 0.08}})
        for (const double unit : {1.0, 3e4}) {
            Values scene = values_of(imaging::phantom(64));
            for (double& pixel : scene)
                pixel *= unit;
            const auto given = imaging::measure(registry(), {{64, 64}, scene},
                                                {.ratio = ratio, .noise = noise * unit});
            const double found = imaging::noise_as_in_1_1(registry(), given).at(0) / unit;
            CHECK(found > 0.65 * noise);
            CHECK(found < 1.35 * noise);
        }
}

TEST_CASE("no small channel's estimate falls far below its noise") {
    Values cube;
    for (std::size_t i = 0; i < 256; ++i)
        for (int k = 0; k < 40; ++k)
            cube.push_back(i / 16 < 7 && i % 16 < 9 ? 2 + k : 0);
    const auto given = imaging::measure(registry(), {{16, 16, 40}, cube}, {.ratio = 1, .noise = 1});
    const Values found = imaging::noise_as_in_1_1(registry(), given);
    CHECK(std::ranges::min(found) > 0.5);
    CHECK(std::ranges::max(found) < 1.5);
}

TEST_CASE("exact readings of a flat block show no noise") {
    Values scene(1024);
    for (std::size_t i = 0; i < scene.size(); ++i)
        scene[i] = i / 32 < 13 && i % 32 < 19 ? 1 : 0;
    const auto given = imaging::measure(registry(), {{32, 32}, scene}, {});
    CHECK(imaging::noise_as_in_1_1(registry(), given).at(0) < 1e-3);
    CHECK(relative_error(values_of(solve_noisy(given, {{"noise", "auto"}}).x), scene) < 1e-3);
}

TEST_CASE("each channel is held to its own ball") {
    const auto balls =
        registry().function<double>({"channel-balls", {{"radius", Array(Values{1, 20})}}}, {2, 2});
    Values u{3, 5, 4, 12};
    CHECK(balls->conjugate_value(u) == 1 * 5 + 20 * 13);
    CHECK(std::isinf(balls->value(u)));
    balls->prox(1, u, u);
    CHECK(relative_error(u, {0.6, 5, 0.8, 12}) < 1e-15);
    CHECK(balls->value(u) == 0);
}

} // namespace
} // namespace proxkit::testing

#include "cases.hpp"
#include "support/imaging.hpp"

namespace proxkit::testing {
namespace {

Array with_noise(const Array& image, double deviation) {
    Random random(1);
    const Array noise = random_array(image.shape(), random, deviation);
    return tabulate(image.shape(), [&](std::size_t i) { return image[i] + noise[i]; });
}

TEST_CASE("denoising a step moves each side by lambda over its length") {
    const Array step(Values{0, 0, 1, 1, 1, 1});
    const Result result = solution_of({"tv-denoise", {{"image", step}, {"lambda", 0.4}}});
    CHECK(relative_error(values_of(result.x), {0.2, 0.2, 0.9, 0.9, 0.9, 0.9}) < 1e-6);
}

TEST_CASE("signals are denoised directly, to the x and the y that iterating gives") {
    Random random(2);
    const Array one = random_array({300}, random), three = random_array({300, 3}, random);
    for (Arguments arguments : {Arguments{{"image", one}},
                                {{"image", one}, {"spacing", 0.25}},
                                {{"image", one}, {"regularizer", "anisotropic"}},
                                {{"image", three}, {"channels", "last"}},
                                {{"image", three.reshaped({3, 300})}, {"channels", "first"}}}) {
        arguments.emplace("lambda", 0.7);
        Problem problem = registry().problem({"tv-denoise", arguments});
        const Result direct = solve(registry(), problem);
        CHECK(direct.iterations == 1);
        CHECK(direct.evidence == Evidence::proved);
        CHECK(solve(registry(), problem, {.y0 = direct.y}).iterations == 1);
        CHECK(solve(registry(), problem, {.scheme = "cp-yxx"}).iterations > 10);

        problem.direct_solution = {};
        const Result iterated = solve(registry(), problem, {.tol = 1e-12});
        CHECK(direct.x.shape() == iterated.x.shape());
        CHECK(direct.y.shape() == iterated.y.shape());
        CHECK(relative_error(direct.x, iterated.x) < 1e-5);
        CHECK(relative_error(direct.y, iterated.y) < 1e-5);
    }
    for (Arguments other : {Arguments{{"boundary", "periodic"}},
                            {{"fit", "l1"}},
                            {{"regularizer", "huber"}},
                            {{"coupled", true}}}) {
        other.merge(Arguments{{"image", three}, {"channels", "last"}});
        CHECK(!registry().problem({"tv-denoise", other}).direct_solution);
    }
}

TEST_CASE("a wrong direct solution is only a start") {
    const Array step(Values{0, 0, 1, 1, 1, 1});
    Problem problem = registry().problem({"tv-denoise", {{"image", step}, {"lambda", 0.4}}});
    problem.direct_solution = [] { return Solution{Array(Values(6, 9)), Array(Values(6))}; };
    CHECK(relative_error(values_of(solve(registry(), problem, {.tol = 1e-10}).x),
                         {0.2, 0.2, 0.9, 0.9, 0.9, 0.9}) < 1e-4);
}

TEST_CASE("a term may be added to the problem of a signal") {
    const Array step(Values{0, 0, 1, 1, 1, 1});
    Problem problem = registry().problem({"tv-denoise", {{"image", step}, {"lambda", 0.4}}});
    problem.terms.push_back({{"l1", {{"weight", 0.1}}}, "identity"}); // It shrinks the solution.
    CHECK(relative_error(values_of(solve(registry(), problem, {.tol = 1e-10}).x),
                         {0.1, 0.1, 0.8, 0.8, 0.8, 0.8}) < 1e-4);
}

TEST_CASE("the default lambda removes much of the noise, in any units") {
    const Array truth = imaging::phantom(48), noisy = with_noise(truth, 0.1);
    const Array clean = solution_of({"tv-denoise", {{"image", noisy}}}, 1e-4).x;
    CHECK(imaging::snr_db(clean, truth) > imaging::snr_db(noisy, truth) + 4);

    const auto times_1000 = [](const Array& image) {
        return tabulate(image.shape(), [&](std::size_t i) { return 1000 * image[i]; });
    };
    const Array large = solution_of({"tv-denoise", {{"image", times_1000(noisy)}}}, 1e-4).x;
    CHECK(relative_error(large, times_1000(clean)) < 1e-3);
}

TEST_CASE("a constant image is its own restoration") {
    const Array flat({12, 12}, Values(144, 0.25));
    for (const Spec& problem : {Spec{"tv-denoise", {{"image", flat}}},
                                Spec{"tv-deblur", {{"image", flat}, {"gaussian", 1}}},
                                Spec{"tv-inpaint", {{"image", flat}}}})
        CHECK(relative_error(solution_of(problem, 1e-4).x, flat) < 1e-6);
}

/// LADMD's x is a difference, which rounding takes below 0 where nothing was counted.
TEST_CASE("an infinite objective never passes for convergence") {
    const Array counts = input_of("tv-denoise.poisson", "image");
    for (const double gain : {1e3, 1e6, 1e9}) {
        const Array bright =
            tabulate(counts.shape(), [&](std::size_t i) { return gain * counts[i]; });
        const Result result = solve(
            registry(), registry().problem(variant("tv-denoise.poisson", {{"image", bright}})),
            {.scheme = "ladmd-vxy", .max_iter = 1000, .threads = 1});
        const double optimum = gain * cvxpy_cases().at("tv-denoise.poisson").optimum;
        CHECK((result.status != Status::converged ||
               std::abs(result.objective / optimum - 1) < 1e-3));
    }
}

TEST_CASE("inpainting keeps every known pixel to the bit") {
    const Array holed = input_of("tv-inpaint.nan", "image");
    const Array filled = solution_of(variant("tv-inpaint.nan", {}), 1e-3).x;
    for (std::size_t i = 0; i < holed.size(); ++i)
        CHECK((std::isnan(holed[i]) ? std::isfinite(filled[i]) : filled[i] == holed[i]));
}

TEST_CASE("restoration refuses what it cannot interpret") {
    const auto denoising = [](const Array& image, const char* fit = "l2") {
        return refusal_of({"tv-denoise", {{"image", image}, {"fit", fit}}});
    };
    check_mentions(denoising(input_of("tv-inpaint.nan", "image")), "image holds NaN");
    check_mentions(denoising(Array(Values{1, -2}), "poisson"), "-2 at index 1");
    check_mentions(denoising({Shape({2}, true), Values(4)}, "poisson"), "must be real");
    check_mentions(denoising({{1, 1, 1, 1, 1, 2}, Values(2)}), "1 to 3 axes");

    const std::string blur = "tv-deblur.mirrored";
    check_mentions(refusal_of(variant(blur, {}, {"kernel"})), "either `kernel` or `gaussian`");
    check_mentions(refusal_of(variant(blur, {{"gaussian", 1}})), "either `kernel` or `gaussian`");
    check_mentions(refusal_of(variant(blur, {{"gaussian", 1e9}}, {"kernel"})), "gaussian is 1e+09");
    check_mentions(refusal_of(variant(blur, {{"kernel", Array(Values{1, 1})}})),
                   "kernel has shape 2");
    check_mentions(refusal_of(variant(blur, {{"kernel", Array({1, 1}, Values{0})}})),
                   "kernel is 0");
    check_mentions(warnings_of(variant(blur, {{"kernel", Array({1, 2}, Values{1, 2})}})),
                   "sums to 3");

    const std::string gaps = "tv-inpaint.nan";
    check_mentions(refusal_of(variant(gaps, {{"mask", Array({7, 6}, Values(42, 1))}})),
                   "mask has shape 7x6");
    check_mentions(refusal_of(variant(gaps, {{"missing", Array({6, 7}, Values(42, 1))}})),
                   "no entry is known");
    check_mentions(warnings_of({"tv-inpaint", {{"image", Array(Values{1, 2})}}}),
                   "no entry is missing");
}

} // namespace
} // namespace proxkit::testing

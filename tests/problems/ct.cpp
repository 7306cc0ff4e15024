#include "cases.hpp"
#include "support/ellipsoids.hpp"

namespace proxkit::testing {
namespace {

Spec ct_of(const Scan& scan, const Array& sinogram, Arguments more = {}) {
    more.merge(scan.geometry());
    more.emplace("sinogram", sinogram);
    return {"ct", more};
}

Array back_projection_of(const Spec& problem) {
    return registry().problem(problem).plain_inverse();
}

/// A sinogram of 24 views, for an image of 32 x 32.
const Scan small_scan{.views = 24, .cells = 32, .center = 15.5, .radius = 15};

TEST_CASE("filtered back-projection gives the object, for each beam and arc") {
    const auto check = [](const Scan& scan, const Shape& shape, double error) {
        const Arguments grid{{"size", shape.extents().back()}, {"pixel-size", 1}};
        Spec problem = ct_of(scan, scan.sinogram(), grid);
        if (scan.rows > 1)
            problem.arguments.insert({{"slices", shape[0]}, {"views", "second"}});
        CHECK(relative_error(back_projection_of(problem), scan.image(shape)) < error);
    };
    check({.center = 45.2}, {64, 64}, 0.06);
    check({.views = 150, .arc = -360}, {63, 63}, 0.06);
    check({.views = 150, .arc = 360, .spacing = 1.5, .source = 90, .detector = 50}, {64, 64}, 0.06);
    check({.views = 120, .arc = 240, .spacing = 1.5, .source = 90, .detector = 50}, {64, 64}, 0.06);
    check({.views = 200, .cells = 50, .arc = 360, .center = 10}, {64, 64}, 0.06);
    check({.views = 60,
           .cells = 40,
           .rows = 36,
           .arc = 360,
           .center = 19.5,
           .spacing = 1.5,
           .source = 100,
           .detector = 50,
           .radius = 16},
          {30, 32, 32}, 0.12);
}

TEST_CASE("the axis is found in half and whole turns, with noise and with few views") {
    const auto check = [](const Scan& scan, double noise) {
        Spec problem = ct_of(scan, scan.sinogram(noise));
        problem.arguments.erase("center");
        const double found = *registry().problem(problem).estimates.at("center").number();
        CHECK_MESSAGE(std::abs(found - scan.center) < 0.25, found, " for ", scan.center);
    };
    for (const double noise : {0.0, 0.03}) {
        check({.center = 41.3}, noise);
        check({.views = 20, .center = 55.7}, noise);
        check({.views = 91, .arc = 360, .center = 52.6}, noise);
        check({.views = 120, .cells = 50, .arc = 360, .center = 11.4}, noise);
        check({.views = 180, .cells = 44, .center = 23.2}, noise); // The object is wider.
        check({.arc = 360, .center = 43.9, .spacing = 1.5, .source = 90, .detector = 50}, noise);
    }
}

TEST_CASE("from few noisy views the defaults beat back-projection, in any unit") {
    const Array truth = small_scan.image({32, 32}), b = small_scan.sinogram(0.03);
    const Result result = solution_of(ct_of(small_scan, b), 1e-4);
    const double error = relative_error(result.x, truth);
    CHECK(error < relative_error(back_projection_of(ct_of(small_scan, b)), truth) / 2);
    CHECK(std::ranges::min(values_of(result.x)) >= 0);

    const Array in_metres = solution_of(ct_of(small_scan, b, {{"detector-spacing", 1e-5}}), 1e-4).x;
    CHECK(
        relative_error(tabulate(truth.shape(), [&](std::size_t i) { return 1e-5 * in_metres[i]; }),
                       result.x) < 0.01);
}

TEST_CASE("counts become line integrals, and dead readings are masked") {
    const Array b = small_scan.sinogram(0.01);
    const auto is_dead = [](std::size_t i) { return i % 32 == 9 || i == 100; };
    const auto gain = [](std::size_t i) {
        return i % 32 == 9 ? 0 : 900 + 7 * static_cast<double>(i % 32);
    };
    const Array counts = tabulate(
        b.shape(), [&](std::size_t i) { return i == 100 ? 0 : 50 + gain(i) * std::exp(-b[i]); });
    const Array whites =
        tabulate({2, 32}, [&](std::size_t i) { return gain(i) + (i < 32 ? 47 : 53); });
    const Spec raw =
        ct_of(small_scan, counts, {{"whites", whites}, {"darks", 50}, {"lambda", 0.05}});
    check_mentions(warnings_of(raw), "25 of the 768 readings");
    const Array missing =
        tabulate(b.shape(), [&](std::size_t i) { return is_dead(i) ? 1.0 : 0.0; });
    CHECK(relative_error(
              solution_of(raw, 1e-6).x,
              solution_of(ct_of(small_scan, b, {{"missing", missing}, {"lambda", 0.05}}), 1e-6).x) <
          1e-4);
    check_mentions(warnings_of(ct_of(small_scan, counts)), "whites");
}

TEST_CASE("the robust fit overlooks outliers") {
    const Array truth = small_scan.image({32, 32}), b = small_scan.sinogram(0.01);
    const Array struck =
        tabulate(b.shape(), [&](std::size_t i) { return b[i] + (i % 53 == 7 ? 3 : 0); });
    const auto error = [&](const char* fit) {
        return relative_error(solution_of(ct_of(small_scan, struck, {{"fit", fit}}), 1e-3).x,
                              truth);
    };
    CHECK(error("robust") < error("l2") / 4);
}

TEST_CASE("the slices of a parallel scan are those of its rows alone") {
    Scan scan = small_scan;
    scan.rows = 3;
    const Array b = scan.sinogram(0.02);
    const Array volume = solution_of(ct_of(scan, b, {{"lambda", 0.05}}), 1e-4).x;
    REQUIRE(volume.shape() == Shape{3, 32, 32});
    const Array row = tabulate({24, 32}, [&](std::size_t i) { return b[2 * b.size() / 3 + i]; });
    CHECK(relative_error(tabulate({32, 32}, [&](std::size_t i) { return volume[2048 + i]; }),
                         solution_of(ct_of(scan, row, {{"lambda", 0.05}}), 1e-4).x) < 1e-9);
}

TEST_CASE("a geometry that cannot be is refused, and a doubtful one is pointed out") {
    const Array b = small_scan.sinogram();
    const auto with = [&](const Arguments& changes) { return ct_of(small_scan, b, changes); };
    check_mentions(refusal_of(with({{"angles", Array(Values{0, 1, 2})}})), "3 angles");
    check_mentions(refusal_of(with({{"source-origin", 10}, {"origin-detector", 0}})),
                   "inside the object");
    check_mentions(refusal_of(with({{"center", 40}})), "on the detector");
    check_mentions(refusal_of(with({{"arc", 180}})), "either");
    check_mentions(refusal_of(with({{"subsets", 25}})), "24 views");
    check_mentions(warnings_of({"ct", {{"sinogram", b}, {"arc", 3.14}}}), "radians");
    check_mentions(warnings_of(with({{"size", 8}})), "wider than the image");
    CHECK(warnings_of(with({{"lambda", 1}})) == "");
}

/// Rebuilds one slice from every fourth view, and compares the others' misses with FBP's.
void check_predicts_other_views(const Array& b, const Array& angles, Arguments geometry, int size) {
    const std::size_t views = angles.size(), cells = b.shape().extents().back(),
                      kept = (views + 3) / 4;
    geometry.emplace("radians", true);
    Spec problem{"ct", geometry};
    problem.arguments.insert(
        {{"size", size},
         {"angles", tabulate({kept}, [&](std::size_t k) { return angles[4 * k]; })},
         {"sinogram", tabulate({kept, cells}, [&](std::size_t i) {
              return b[i / cells * 4 * cells + i % cells];
          })}});
    geometry.insert({{"angles", angles}, {"cells", cells}});
    const auto miss = [&](const Array& x) {
        Values predicted(views * cells);
        registry()
            .linear_operator<double>({"xray", geometry}, x.shape())
            ->apply(values_of(x), predicted);
        double sum = 0;
        for (std::size_t i = 0; i < predicted.size(); ++i)
            sum += i / cells % 4 == 0 ? 0 : std::pow(predicted[i] - b[i], 2);
        return std::sqrt(sum);
    };
    const Result result = solve(registry(), registry().problem(problem), {.max_iter = 60});
    const double with_tv = miss(result.x), plain = miss(back_projection_of(problem));
    CHECK(with_tv < plain / 2);
}

TEST_CASE("on real scans, a quarter of the views predicts the others" * needs_data()) {
    const auto tooth = io::read_arrays(shared_file("data/ct/tooth.npz"));
    check_predicts_other_views(tooth.at("sinogram"), tooth.at("angles"), {{"center", 296}}, 640);

    const auto disc = io::read_arrays(shared_file("data/ct/htc_tb_549.npz"));
    Arguments fan{{"center", 279.5}};
    for (std::string name :
         {"source_origin", "origin_detector", "detector_spacing", "pixel_size"}) {
        const double length = disc.at(name)[0];
        std::ranges::replace(name, '_', '-');
        fan.emplace(name, length);
    }
    check_predicts_other_views(disc.at("sinogram"), disc.at("angles"), fan, 512);
}

} // namespace
} // namespace proxkit::testing

#include "support/imaging.hpp"
#include "support/support.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::testing {
namespace {

Problem reference_problem(const Registry& plugins, const std::string& file) {
    return plugins.problem(
        {"tv-cs", imaging::arguments_of(io::read_measurements(shared_file("reference/" + file)))});
}

TEST_CASE("25 steps of each scheme match an independent implementation" * needs_data()) {
    const auto expected = io::read_arrays(shared_file("reference/tiny-after-25.npz"));
    for (const Registry& plugins : registries())
        for (const std::string scheme : paper_schemes) {
            INFO(scheme, " at ", std::string(plugins.isa()));
            const Result result = solve(plugins, reference_problem(plugins, "tiny.npz"),
                                        {.scheme = scheme, .tol = 0, .max_iter = 25});
            CHECK(result.y.shape() == Shape{2, 24, 40});
            CHECK(relative_error(result.x, expected.at(scheme + "/x")) < 1e-10);
            CHECK(relative_error(result.y, expected.at(scheme + "/y")) < 1e-10);
        }
}

TEST_CASE("the paper's rule stops where an independent implementation does" * needs_data()) {
    const auto cases = nlohmann::json::parse(io::read_text(shared_file("reference/expected.json")));
    REQUIRE(cases.size() == 8);
    for (const auto& each : cases) {
        const Problem problem = reference_problem(registry(), each["measurements"]);
        const Array truth = io::read_array(shared_file("reference/") + std::string(each["truth"]));
        for (const char* scheme : {"cp-yyx", "icp-yyx"})
            for (const char* tol : {"1e-2", "1e-3", "1e-4"}) {
                INFO(std::string(each["measurements"]), " ", std::string(scheme), " ",
                     std::string(tol));
                const Result result =
                    solve(registry(), problem,
                          {.scheme = scheme, .stop = Stop::paper, .tol = std::stod(tol)});
                const auto& expected = each[scheme][tol];
                CHECK(result.status == Status::converged);
                CHECK(std::abs(static_cast<int>(result.iterations) - int(expected["iterations"])) <=
                      1);
                CHECK(std::abs(result.objective / double(expected["tv"]) - 1) < 1e-6);
                CHECK(std::abs(imaging::snr_db(result.x, truth) - double(expected["snr_db"])) <
                      1e-3);
            }
    }
}

TEST_CASE("the paper's steps follow the data's scale") {
    const Array image = imaging::phantom(32);
    const auto rebuilt = [&](double white) {
        Values scaled = values_of(image);
        for (double& value : scaled)
            value *= white;
        const auto readings = imaging::measure(registry(), {image.shape(), scaled}, {});
        return solve(registry(), registry().problem({"tv-cs", imaging::arguments_of(readings)}),
                     {.scheme = "icp-yyx", .tol = 0, .max_iter = 60});
    };
    const Result unit = rebuilt(1);
    CHECK(unit.last.sigma == 5);
    CHECK(unit.last.tau == doctest::Approx(0.0248).epsilon(1e-14));
    for (const double white : {255.0, 65535.0})
        CHECK(rebuilt(white).objective == doctest::Approx(white * unit.objective).epsilon(1e-10));
    for (const double white : {1e-6, 17.0, 1e9})
        CHECK(rebuilt(white).objective / white == doctest::Approx(unit.objective).epsilon(1e-2));
}

TEST_CASE("the random numbers are SplitMix64's, whatever the standard library") {
    Random random(1234567); // The outputs that its authors' code gives for this seed.
    CHECK(random.bits() == 6457827717110365317U);
    CHECK(random.bits() == 3203168211198807973U);
    CHECK(random.bits() == 9817491932198370423U);
}

TEST_CASE("a seed gives one pattern, which measures the mean of every block") {
    const Array image({3, 4}, Values(12, 1.0));
    const auto readings = imaging::measure(registry(), image, {.ratio = 0.5, .seed = 3});
    // From the same shuffles, written in Python with integers.
    CHECK(values_of(readings.perm) == Values{9, 10, 11, 8, 1, 6, 5, 7, 4, 0, 3, 2});
    CHECK(values_of(readings.rows) == Values{0, 1, 4, 7, 8, 9});
    CHECK(dot(values_of(readings.b), values_of(readings.b)) == doctest::Approx(12));
}

} // namespace
} // namespace proxkit::testing

// The numbers that the studies report.

#include "paper_loop.hpp"
#include "stops.hpp"
#include "study_folder.hpp"

#include <proxkit/scheme.hpp>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace proxkit::testing {
namespace {

void check_cell(const StudyRow& row, const std::string& column, double expected) {
    CHECK_MESSAGE(row.number(column) == doctest::Approx(expected).epsilon(1e-8).scale(0), column);
}

TEST_CASE_FIXTURE(StudyFolder, "the tables hold what the paper's loop gives at each tolerance") {
    // The first step meets the first two at once, and 0.00099 comes on the heels of 0.001.
    study("tables a.npy --ratio 0.6,0.3 --tol 0.001,50,40,0.1,0.01,0.00099,0.0001");
    const auto table = rows("tables.csv");
    REQUIRE(table.size() == 14);
    for (const StudyRow& row : table) {
        CHECK(row.at("image") == "a.npy");
        for (const std::string which : {"1", "2"}) {
            PaperLoop loop(image, row.number("ratio"), which == "1" ? 0 : 0.28);
            loop.run_to(row.number("tol"));
            check_cell(row, "it" + which, loop.iterations);
            check_cell(row, "tv" + which, loop.tv());
            check_cell(row, "snr" + which, loop.snr_db());
            check_cell(row, "infeasibility" + which,
                       std::abs(loop.u - loop.gradient(loop.x)).max());
        }
        check_cell(row, "it2_over_it1", row.number("it2") / row.number("it1"));
    }
}

TEST_CASE_FIXTURE(StudyFolder, "the mean iterations are over the images of one size") {
    io::write_array(path("b.npy"), imaging::phantom(12));
    io::write_array(path("c.npy"), imaging::phantom(8));
    study("tables a.npy c.npy b.npy --ratio 0.5 --tol 0.01");
    const auto table = rows("tables.csv"), means = rows("tables-means.csv");
    REQUIRE(means.size() == 2);
    check_cell(means[0], "it1", table[1].number("it1"));
    check_cell(means[1], "it2", (table[0].number("it2") + table[2].number("it2")) / 2);
}

TEST_CASE("one run meets three tolerances where the independent implementation does" *
          needs_data()) {
    const auto expected =
        nlohmann::json::parse(io::read_text(shared_file("reference/expected.json"))).back();
    const auto measurements = io::read_measurements(
        shared_file("reference/" + expected.at("measurements").get<std::string>()));
    const studies::Conditions paper(registry(), {.threads = 1});
    const Values found = studies::iterations_to_stop(
        paper, registry().problem({"tv-cs", imaging::arguments_of(measurements)}),
        paper.options("icp-yyx"), studies::Progress([](double, const std::string&) {}));
    for (std::size_t i = 0; i < 3; ++i)
        CHECK(found.at(i) == expected["icp-yyx"][fmt::format("1e-{}", i + 2)]["iterations"]);
}

TEST_CASE_FIXTURE(StudyFolder, "inertia counts the paper's iterations for each alpha") {
    const Run done = study("inertia a.npy --ratio 0.4");
    const auto table = rows("inertia.csv");
    REQUIRE(table.size() == 12);
    for (const StudyRow& row : table) {
        PaperLoop loop(image, 0.4, row.number("alpha"));
        loop.run_to(row.number("tol"));
        check_cell(row, "iterations", loop.iterations);
    }
    check_mentions(done.err, "alpha is 0.35");
    CHECK(done.err.find("alpha is") == done.err.rfind("alpha is"));
}

TEST_CASE_FIXTURE(StudyFolder, "a tolerance that is not met leaves its cells empty") {
    check_mentions(study("tables a.npy --ratio 0.4 --tol 0.1,1e-9 --max-iter 40").err,
                   "--max-iter 40");
    const auto table = rows("tables.csv");
    CHECK(table.at(0).number("it1") < 40);
    for (const char* column : {"it1", "it2", "tv1", "it2_over_it1"})
        CHECK(table.at(1).at(column).empty());
}

TEST_CASE_FIXTURE(StudyFolder, "orders measures each order's residual with its own G") {
    study("orders a.npy --ratio 0.4 --iterations 20");
    const auto table = rows("orders.csv");
    REQUIRE(table.size() == 40);
    for (const std::size_t first : {0, 20}) {
        const double alpha = table[first].at("family") == "icp" ? 0.28 : 0;
        PaperLoop yyx(image, 0.4, alpha), xxy(image, 0.4, alpha, false);
        for (const StudyRow& row : std::span(table).subspan(first, 20)) {
            yyx.step();
            xxy.step();
            check_cell(row, "res1", yyx.residual);
            check_cell(row, "res2", xxy.residual);
            check_cell(row, "tv_difference", std::abs(yyx.tv() - xxy.tv()) / yyx.tv());
            check_cell(row, "snr_difference", std::abs(yyx.snr_db() - xxy.snr_db()));
        }
    }
}

TEST_CASE_FIXTURE(StudyFolder, "twins agree to rounding from the right start, and only from it") {
    study("equivalence a.npy --iterations 15");
    const auto table = rows("equivalence.csv");
    REQUIRE(table.size() == 2 * (6 + 2) * 15);
    for (const StudyRow& row : table) {
        const double difference = std::max(row.number("x_difference"), row.number("y_difference"));
        CHECK((row.at("start") == "right" ? difference < 1e-12 : difference > 1e-3));
    }
}

TEST_CASE_FIXTURE(StudyFolder, "rates sets the G-norm of each step under the theorem's bound") {
    study("rates a.npy --ratio 0.4 --iterations 30 --alpha 0.25");
    const auto table = rows("rates.csv");
    REQUIRE(table.size() == 4 * 30);
    for (std::size_t scheme = 0; scheme < 4; ++scheme) {
        const bool inertial = scheme >= 2;
        PaperLoop loop(image, 0.4, inertial ? 0.25 : 0, scheme % 2 == 0);
        for (std::size_t i = 0; i < 30; ++i) {
            const StudyRow& row = table[30 * scheme + i];
            loop.step();
            check_cell(row, "residual", loop.squared_step);
            CHECK(row.number("least_residual") <= row.number("bound"));
            // 1 + 2/(1 − 3α) is 9.
            check_cell(row, "bound",
                       (inertial ? 9 : 1) * table[30 * (scheme % 2)].number("bound") /
                           loop.iterations);
        }
    }

    // y* need not be unique, so another solution gives nearly the same ‖w⁰ − w*‖², not the same.
    PaperLoop loop(image, 0.4, 0.28);
    const PaperLoop::Column x0 = loop.x;
    loop.run_to(1e-6);
    const PaperLoop::Column dx = loop.x - x0;
    const double distance = PaperLoop::squares(dx) / PaperLoop::tau +
                            PaperLoop::squares(loop.y) / PaperLoop::sigma +
                            2 * (loop.gradient(dx) * loop.y).sum();
    CHECK(table[0].number("bound") == doctest::Approx(distance).epsilon(0.01));
}

TEST_CASE_FIXTURE(StudyFolder, "rates gives no bound for an alpha that the theorem leaves out") {
    study("rates a.npy --ratio 0.4 --iterations 2 --alpha 0.35");
    for (const StudyRow& row : rows("rates.csv"))
        CHECK(row.at("bound").empty() == row.at("scheme").starts_with("icp"));
}

TEST_CASE_FIXTURE(StudyFolder, "schemes measures the error against a problem's true optimum") {
    // Soft thresholding: x* = (2, 0, −1), and the optimum is 3 + (1 + 0.25 + 1)/2.
    study("schemes --problem custom --f l1 --g 'squared-l2(center=[3, 0.5, -2])' --iterations 30 "
          "--scheme cp-xxy --scheme 'icp-yyx(alpha=0.1)' --sigma 0.2");
    const auto table = rows("schemes.csv");
    REQUIRE(table.size() == 60);
    CHECK(table.front().at("scheme") == "cp-xxy");
    CHECK(table.back().at("scheme") == "icp-yyx(alpha=0.1)");
    for (std::size_t i = 0; i < table.size(); ++i) {
        const StudyRow& row = table[i];
        CHECK(std::abs(row.number("error") - std::abs(row.number("objective") / 4.125 - 1)) <
              1e-12);
        CHECK(row.number("seconds") >= (i % 30 == 0 ? 0 : table[i - 1].number("seconds")));
    }
}

TEST_CASE_FIXTURE(StudyFolder, "schemes takes a named problem with its options, and an optimum") {
    REQUIRE(run("proxkit measure a.npy --ratio 0.4 -o m.npz").code == 0);
    study("schemes --problem tv-cs m.npz --boundary periodic --scheme cp-yyx --iterations 5 "
          "--sigma 5 --optimum 2");
    PaperLoop loop(image, 0.4, 0);
    REQUIRE(rows("schemes.csv").size() == 5);
    for (const StudyRow& row : rows("schemes.csv")) {
        loop.step();
        check_cell(row, "error", loop.tv() / 2 - 1);
    }
}

class Overshooting final : public Scheme {
public:
    explicit Overshooting(const Setup& setup) : Scheme(setup) {}

    Step step() override {
        const Iterate from{x, y};
        y = ascend_dual(y, x);
        x = 1e30 * descend_primal(x, y);
        return {from, {x, y}};
    }
};

TEST_CASE_FIXTURE(StudyFolder, "an outside scheme that diverges is named, and spoils no other") {
    Spec outside("overshooting");
    outside.plugin = std::make_shared<Plugin>(
        Plugin{Kind::scheme, {"overshooting", "Diverges."}, [](const Setup& setup) {
                   return std::make_unique<Overshooting>(setup);
               }});
    studies::run(registry(),
                 {.study = "schemes",
                  .folder = path("out"),
                  .images = {{"a", image}},
                  .settings = {.iterations = 200, .schemes = {{"mine", outside}, {"ok", "auto"}}}});
    check_mentions(bytes("out/report.html"), "mine (diverged)");
    CHECK(rows("schemes.csv").back().number("error") < 1e-4);
    const std::string plot = bytes("out/schemes-1-error-seconds.svg");
    CHECK(plot.find("nan") == std::string::npos);
    CHECK(plot.find("inf") == std::string::npos);
}

} // namespace
} // namespace proxkit::testing

#include "support/imaging.hpp"
#include "support/support.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::testing {
namespace {

/// A folder with photo.png and its measurements, m.npz.
struct MainJob : Folder {
    MainJob() {
        io::write_array(path("photo.png"), imaging::phantom(40));
        REQUIRE(run("proxkit measure photo.png --ratio 0.4 -o m.npz").code == 0);
    }

    [[nodiscard]] nlohmann::json outcome(const std::string& options, int code) const {
        const Run solved = run("proxkit solve tv-cs m.npz --json " + options);
        CHECK_MESSAGE(solved.code == code, solved.err);
        return nlohmann::json::parse(solved.out);
    }

    void check_refused(const std::string& arguments, std::string_view cause) const {
        const Run refused = run("proxkit " + arguments);
        CHECK_MESSAGE(refused.code == 2, arguments);
        check_mentions(refused.err, cause);
        CHECK(!has("out.png"));
    }

    /// Writes bad.npz, with one entry of one array changed.
    void damage(const std::string& name, std::size_t index, double value) const {
        auto arrays = io::read_arrays(path("m.npz"));
        Values values = values_of(arrays.at(name));
        values.at(index) = value;
        arrays.at(name) = Array(values);
        io::write_arrays(path("bad.npz"), arrays);
    }
};

TEST_CASE_FIXTURE(MainJob, "measure and solve rebuild an image, and report it as JSON") {
    const auto json = outcome("--scheme icp-yyx --truth photo.png -o out.png", 0);
    for (const char* key : {"iterations", "objective", "seconds", "isa", "threads"})
        CHECK(json.contains(key));
    CHECK(json["status"] == "converged");
    CHECK(json["scheme"] == "icp-yyx");
    CHECK(json["precision"] == "f64");
    CHECK(json["snr_db"] > 20);
    CHECK(relative_error(io::read_array(path("out.png")), io::read_array(path("photo.png"))) < 0.1);
}

TEST_CASE_FIXTURE(MainJob, "a limit exits 3 with the last iterate, but --tol 0 exits 0") {
    CHECK(outcome("--max-iter 3 -o a.npy", 3)["status"] == "iteration-limit");
    CHECK(outcome("--max-iter 3 --tol 0 --history h.csv -o b.npy", 0)["iterations"] == 3);
    CHECK(bytes("a.npy") == bytes("b.npy"));
    const io::Table history = io::read_table(path("h.csv"));
    CHECK(history.values.shape()[0] == 3);
    CHECK(history.names.at(0) + " " + history.names.at(1) == "iteration objective");
}

TEST_CASE_FIXTURE(MainJob, "a bad option exits 2, names the cause and writes nothing") {
    const std::string solve = "solve tv-cs m.npz -o out.png ";
    check_refused(solve + "--scheme icp-yxy", "Did you mean 'icp-yyx'?");
    check_refused(solve + "--sigam 2", "Did you mean '--sigma'?");
    check_refused(solve + "--tau 0.1 --sigma 5", "τσ‖A‖² = 4");
    check_refused(solve + "--sigma -1", "--sigma is -1");
    check_refused(solve + "--max-iter 2.5", "--max-iter is '2.5'");
    check_refused(solve + "--precision f16", "one of f32, f64");
    check_refused(solve + "--scheme icp-yyx --alpha 0.2,0.1", "must not decrease");
    check_refused(solve + "--x0 1,2,3", "--x0 has shape 3, and must have shape 40x40");
    check_refused("solve tv-sc m.npz -o out.png", "Did you mean 'tv-cs'?");
    check_refused("measure photo.png --ratio 1.5 -o out.npz", "--ratio is 1.5");
    check_refused("slove", "Did you mean 'solve'?");
}

TEST_CASE_FIXTURE(MainJob, "what would lose a result is refused before the solve") {
    const std::string endless = "solve tv-cs m.npz --tol 0 --max-iter 1e12 --time-limit 20 ";
    io::write_array(path("small.png"), imaging::phantom(8));
    check_refused(endless + "-o missing/out.png", "missing");
    check_refused(endless + "-o out.gif", "out.gif");
    check_refused(endless + "-o out.png --history missing/h.csv", "missing");
    check_refused(endless + "-o out.png --truth small.png", "has shape 8x8");
    check_refused(endless + "-o photo.png --truth photo.png", "photo.png");
}

TEST_CASE_FIXTURE(MainJob, "a bad measurement file exits 2 and names the cause") {
    const std::string solve = "solve tv-cs bad.npz -o out.png";
    damage("b", 3, std::nan(""));
    check_refused(solve, "NaN");
    damage("rows", 1, 0);
    check_refused(solve, "rows");
    damage("rows", 1, 1600);
    check_refused(solve, "1600");
    damage("perm", 0, io::read_measurements(path("m.npz")).perm[1]);
    check_refused(solve, "perm");
    damage("shape", 0, 41);
    check_refused(solve, "perm");
    put("bad.npz", bytes("m.npz").substr(0, 2000));
    check_refused(solve, "bad.npz");
}

TEST_CASE_FIXTURE(MainJob, "what the theory does not cover gets a warning, and still runs") {
    const Run inertial = run("proxkit solve tv-cs m.npz --scheme icp-yyx --alpha 0.35 -o a.npy");
    CHECK(inertial.code == 0);
    check_mentions(inertial.err, "1/3");

    io::write_measurements(path("m.npz"), {Array(Values{1, 2}), Array(Values{3, 5}), {}, {4, 4}});
    const Run meanless = run("proxkit solve tv-cs m.npz -o b.npy");
    CHECK(meanless.code == 0);
    check_mentions(meanless.err, "mean");
}

TEST_CASE("the demo needs no input, and rebuilds its phantom") {
    const Folder folder;
    const Folder::Run demo = folder.run("proxkit demo -o .");
    CHECK(demo.code == 0);
    check_mentions(demo.out, "SNR");
    CHECK(io::read_array(folder.path("demo.png")).shape() == Shape{256, 3 * 256 + 8});
    CHECK(imaging::snr_db(io::read_array(folder.path("result.png")), imaging::phantom(256)) > 30);
}

TEST_CASE("help, version, list and describe tell what there is") {
    const Folder folder;
    check_mentions(folder.run("proxkit --help").out, "Examples:");
    check_mentions(folder.run("proxkit solve tv-cs --help").out, "--boundary");
    check_mentions(folder.run("proxkit --version").out, config::isas);
    check_mentions(folder.run("proxkit describe icp-yyx").out, "by default 0.28");
    const std::string listed = folder.run("proxkit list schemes").out;
    for (const char* scheme : paper_schemes)
        check_mentions(listed, scheme);
}

TEST_CASE("plugins are never loaded from the working directory") {
    const Folder folder;
    folder.put("stray.so", "not a library");
    CHECK(folder.run("PROXKIT_PLUGIN_PATH=: proxkit list").err.empty());
    check_mentions(folder.run("proxkit list --plugin-dir .").err, "stray.so");
}

} // namespace
} // namespace proxkit::testing

#include "support/imaging.hpp"
#include "support/support.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace proxkit::testing {
namespace {

void put_measurements(const Folder& folder, const Shape& shape) {
    Random random(5);
    io::write_measurements(folder.path("m.npz"),
                           imaging::measure(registry(), random_array(shape, random), {}));
}

/// Starts a run that has no end, and signals it `delay` seconds after its first new checkpoint.
Folder::Run signalled_run(const Folder& folder, std::string_view signal, double delay) {
    return folder.run(fmt::format(
        "[ -e c ] && mv c old && resume='--resume old'\n"
        "proxkit solve tv-cs m.npz -o x.npy --json --threads 2 --tol 0 --max-iter 1e9 "
        "--time-limit 60 --checkpoint c --checkpoint-every 0.002 $resume &\n"
        "until [ -e c ] || ! kill -0 $!; do sleep 0.002; done; sleep {:.3f}; kill -{} $!; wait $!",
        delay, signal));
}

/// Resumes for a few steps beyond the checkpoint, and compares with a run that was left alone.
void check_resumes_exactly(const Folder& folder) {
    double reached = 0;
    for (const auto& [name, array] : io::read_arrays(folder.path("c")))
        if (name.ends_with("result.last"))
            reached = std::max(reached, array[0]);
    const auto run = folder.run(
        fmt::format("solve='proxkit solve tv-cs m.npz --threads 1 --tol 0 --max-iter {}'\n"
                    "$solve -o resumed.npy --resume c --checkpoint c && $solve -o straight.npy",
                    reached + 7));
    REQUIRE_MESSAGE(run.code == 0, run.err);
    CHECK(folder.bytes("resumed.npy") == folder.bytes("straight.npy"));
}

TEST_CASE("a guess that a time limit cuts short is called doubtful, and enters no checkpoint") {
    const Folder folder;
    put_measurements(folder, {64, 64});
    const std::string solve = "proxkit solve tv-cs m.npz --noise auto ";
    check_mentions(folder.run(solve + "--time-limit 1e-9 -o x.npy").err, "may be far off");
    CHECK(folder.run(solve + "--time-limit 1e-9 --checkpoint c -o x.npy").code == 3);
    CHECK(folder.run(solve + "--resume c -o resumed.npy").code == 0);
    CHECK(folder.run(solve + "-o straight.npy").code == 0);
    CHECK(folder.bytes("resumed.npy") == folder.bytes("straight.npy"));
}

TEST_CASE("a run that is killed at random moments resumes to the bits of one that was not") {
    Random random(6);
    for (const Shape& shape : {Shape{64, 64}, Shape{32, 32, 2}}) {
        const Folder folder;
        put_measurements(folder, shape);
        folder.put("x.npy", "the old result");
        for (int kill = 0; kill < 5; ++kill)
            REQUIRE(signalled_run(folder, "KILL", 0.03 * random.uniform()).code == 137);
        CHECK(folder.bytes("x.npy") == "the old result");
        check_resumes_exactly(folder);
    }
}

TEST_CASE("a signal to stop gives the last iterate, a checkpoint and exit 130") {
    for (const char* signal : {"INT", "TERM"}) {
        const Folder folder;
        put_measurements(folder, {64, 64});
        const auto run = signalled_run(folder, signal, 0);
        REQUIRE(run.code == 130);
        const auto outcome = nlohmann::json::parse(run.out);
        CHECK(outcome["status"] == "interrupted");
        folder.run("proxkit solve tv-cs m.npz -o y.npy --tol 0 --max-iter " +
                   outcome["iterations"].dump());
        CHECK(folder.bytes("x.npy") == folder.bytes("y.npy"));
        check_resumes_exactly(folder);
    }
}

TEST_CASE("no output replaces an input, and only a checkpoint the one it resumes from") {
    const Folder folder;
    put_measurements(folder, {8, 8});
    folder.put("r.csv", "1\n2\n");
    folder.run("proxkit solve tv-cs m.npz -o x.npy --max-iter 3 --checkpoint c.npz");
    const auto contents = [&] {
        return folder.bytes("m.npz") + folder.bytes("c.npz") + folder.bytes("r.csv");
    };
    const std::string before = contents();
    for (const char* command : {"solve tv-cs m.npz -o x.npy --checkpoint ./m.npz",
                                "solve tv-cs m.npz --resume c.npz -o c.npz", "convert r.csv r.csv",
                                "import r.csv --shape 2x2 -o r.csv",
                                "import m.npz:b --rows r.csv --shape 8x8 -o r.csv"}) {
        const auto run = folder.run(std::string("proxkit ") + command);
        CHECK(run.code == 2);
        check_mentions(run.err, "would replace the input");
    }
    CHECK(contents() == before);
}

TEST_CASE("a checkpoint that finds no room keeps the old one, and does not end the run") {
    const Folder folder;
    put_measurements(folder, {32, 32});
    folder.put("c", "the old checkpoint");
    const auto run = folder.run("ulimit -f 40; proxkit solve tv-cs m.npz -o x.npy --tol 0 "
                                "--max-iter 5 --checkpoint c --checkpoint-every 0");
    CHECK(run.code == 0);
    check_mentions(run.err, "the run goes on");
    CHECK(folder.bytes("c") == "the old checkpoint");
    CHECK(io::read_array(folder.path("x.npy")).shape() == Shape{32, 32});
}

TEST_CASE("a report that finds no room is a failure") {
    const Folder folder;
    folder.put("r.csv", "1\n2\n");
    const auto run = folder.run("proxkit convert r.csv >/dev/full");
    CHECK(run.code == 2);
    check_mentions(run.err, "standard output");
}

TEST_CASE("a shape beyond the indices or the memory is refused") {
    const Folder folder;
    const auto refusal = [&](double side, std::size_t channels) {
        io::write_arrays(folder.path("m.npz"), {{"b", {{1, channels}, Values(channels)}},
                                                {"rows", Array(Values{0})},
                                                {"shape", Array(Values{side, side})}});
        const auto run = folder.run("proxkit solve tv-cs m.npz -o x.npy");
        CHECK(run.code == 2);
        return run.err;
    };
    check_mentions(refusal(1e5, 1), "2³¹ pixels");
    check_mentions(refusal(4096, 1'000'000), "of memory");
}

} // namespace
} // namespace proxkit::testing

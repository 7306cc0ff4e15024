// Doubts, validation and chosen weights, as the command reports them.

#include "modelling/arrays.hpp"
#include "support/imaging.hpp"
#include "support/support.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::testing {
namespace {

nlohmann::json report_of(const Folder& folder, const std::string& command) {
    const Folder::Run run = folder.run("proxkit " + command + " --json");
    INFO(run.err);
    REQUIRE(run.code == 0);
    return nlohmann::json::parse(run.out);
}

/// truth.npy, and noisy.npy with a deviation of 0.05.
void put_images(const Folder& folder) {
    Random random(1);
    Values image = values_of(imaging::phantom(32));
    io::write_array(folder.path("truth.npy"), {{32, 32}, image});
    for (double& pixel : image)
        pixel += 0.05 * random.normal();
    io::write_array(folder.path("noisy.npy"), {{32, 32}, image});
}

TEST_CASE("a doubt goes to standard error and into the JSON, and changes no exit code") {
    const Folder folder;
    put_images(folder);
    const std::string deblur = "solve tv-deblur noisy.npy -o x.npy --kernel ";
    CHECK(report_of(folder, deblur + "[[1,2,1]]")["doubts"] == nlohmann::json::array());
    const auto doubts = report_of(folder, deblur + "[[1,2,1,0,0,0,0]]")["doubts"];
    REQUIRE(doubts.size() == 1);
    CHECK(doubts[0]["cause"] == "kernel-off-centre");
    check_mentions(folder.run("proxkit " + deblur + "[[1,2,1,0,0,0,0]]").err,
                   doubts[0]["message"].get<std::string>());
}

TEST_CASE("import lists its doubts, and tv-cs mends an offset unless it is told not to") {
    const Folder folder;
    const Array truth = imaging::phantom(32);
    const auto given = imaging::measure(registry(), truth, {.ratio = 0.5});
    Values b = values_of(given.b);
    io::write_arrays(
        folder.path("camera.npz"),
        {{"b", given.b}, {"rows", given.rows}, {"perm", given.perm}, {"truth", truth}});
    const std::string how = " --shape 32x32 --rows camera.npz:rows --perm camera.npz:perm -o m.npz";
    CHECK(report_of(folder, "import camera.npz:b" + how)["doubts"].empty());
    for (double& reading : b)
        reading += 0.2;
    io::write_array(folder.path("b.npy"), Array(b));
    CHECK(report_of(folder, "import b.npy" + how)["doubts"][0]["cause"] == "offset");
    const std::string solve = "solve tv-cs m.npz --truth camera.npz:truth -o x.npy";
    CHECK(report_of(folder, solve)["snr_db"] > 10);
    CHECK(report_of(folder, solve + " --no-mend")["snr_db"] < 5);
}

TEST_CASE("simulated counts keep their variance in either kind of file, and are validated") {
    const Folder folder;
    put_images(folder);
    for (const std::string file : {"m.npz", "m.mat"}) {
        REQUIRE(folder.run("proxkit measure truth.npy --ratio 0.8 --pairs --photons 2e4 -o " + file)
                    .code == 0);
        const std::string solve = "solve tv-cs " + file + " --truth truth.npy -o x.npy";
        const auto report = report_of(folder, solve + " --validate");
        const double snr = report["snr_db"];
        CHECK(snr > report_of(folder, solve + " --noise 0")["snr_db"].get<double>() + 0.5);
        CHECK(std::abs(report["validation"]["snr_db"].get<double>() - snr) < 1.5);
    }
}

TEST_CASE("a list of weights gives a stack, or numbered pictures; in a file it takes brackets") {
    const Folder folder;
    put_images(folder);
    const std::string denoise = "solve tv-denoise noisy.npy --truth truth.npy ";
    const auto path = report_of(folder, denoise + "--lambda 0.001,0.04,1 -o x.npy")["path"];
    CHECK(io::read_array(folder.path("x.npy")).shape() == Shape{3, 32, 32});
    CHECK(path[2]["lambda"] == 1);
    CHECK(path[1]["snr_db"] > std::max(path[0]["snr_db"], path[2]["snr_db"]));

    folder.put("list.ini", "lambda = [1, 5]");
    report_of(folder, denoise + "--config list.ini -o x.png --sheet sheet.png");
    CHECK((folder.has("x-1.png") && folder.has("x-2.png") && !folder.has("x.png")));
    CHECK(io::read_array(folder.path("sheet.png")).shape()[1] > 2 * 256);
    folder.put("comma.ini", "lambda = 1,5");
    CHECK(report_of(folder, denoise + "--config comma.ini -o x.npy")["objective"] ==
          report_of(folder, denoise + "--lambda 1.5 -o x.npy")["objective"]);
    check_mentions(folder.run("proxkit " + denoise + "--lambda 1,-2 -o x.npy").err, "holds -2");
    check_mentions(folder.run("proxkit " + denoise + "--lambda 1,2 -o x.npy --checkpoint c").err,
                   "one run");
}

TEST_CASE("the estimate of each problem's auto, given as the option, repeats its result") {
    const Folder folder;
    put_images(folder);
    Random random(2);
    io::write_array(folder.path("A.npy"), random_array({32, 12}, random));
    io::write_array(folder.path("b.npy"), random_array({32}, random));
    io::write_array(folder.path("k.npy"),
                    modelling::apply(registry(), {"fft", {{"centered", true}}},
                                     io::read_array(folder.path("noisy.npy"))));
    for (const std::string problem :
         {"tv-denoise noisy.npy", "tv-deblur noisy.npy --gaussian 1",
          "tv-inpaint noisy.npy --mask truth.npy", "ct noisy.npy --arc 180 --center 15.5 --size 16",
          "mri k.npy", "lasso A.npy b.npy", "dantzig A.npy b.npy", "matrix-completion A.npy"}) {
        CAPTURE(problem);
        const auto chosen = report_of(
            folder, "solve " + problem + " --lambda auto --sheet s.png --validate -o x.npy");
        report_of(folder, "solve " + problem + " --lambda " + chosen["estimates"]["lambda"].dump() +
                              " -o again.npy");
        CHECK(folder.bytes("x.npy") == folder.bytes("again.npy"));
        CHECK(chosen["validation"]["snr_db"].is_null());
    }
}

TEST_CASE(
    "a checkpoint resumes with the guess that it was saved with, and no other option changed") {
    Random random(3);
    const Array image = random_array({16, 16}, random);
    const auto denoising = [&](const Arguments& arguments) {
        Spec spec{"tv-denoise", arguments};
        spec.arguments.emplace("image", image);
        return registry().problem(spec);
    };
    Problem earlier = denoising({{"lambda", 0.123}}); // As if another release had guessed so.
    earlier.estimates = {{"lambda", 0.123}};
    Checkpoint saved;
    solve(registry(), earlier,
          {.max_iter = 5, .checkpoint = [&](const Checkpoint& last) { saved = last; }});

    const Result resumed = solve(registry(), denoising({}), {.resume = saved});
    CHECK(*resumed.estimates.at("lambda").number() == 0.123);
    CHECK(values_of(resumed.x) == values_of(solve(registry(), earlier).x));
    Problem changed = denoising({});
    changed.terms.push_back({"l1"});
    for (const Problem& other : {denoising({{"lambda", 0.2}}), changed})
        check_mentions(error_of([&] { solve(registry(), other, {.resume = saved}); }),
                       "another problem");
}

} // namespace
} // namespace proxkit::testing

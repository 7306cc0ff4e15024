#include "command.hpp"
#include "pictures/pictures.hpp"
#include "results/outcome.hpp"
#include "single_pixel/readings.hpp"

#include <proxkit/config.hpp>

#include <fmt/format.h>

#include <filesystem>

namespace proxkit::cli {
namespace {

int demo_command(Invocation& invocation) {
    const Given given(
        {"demo [-o DIR]",
         "Draws a phantom, measures it and rebuilds it. Writes truth.png, measurements.npz,\n"
         "result.png and demo.png, which shows truth, back-projection and result side by side.",
         0,
         0,
         {{"Options", {{"output,o", "DIR", "Where to write; by default proxkit-demo."}}}},
         {"proxkit demo"}},
        invocation.words);
    const std::filesystem::path folder = given.text_or("output", "proxkit-demo");
    std::error_code failure;
    std::filesystem::create_directories(folder, failure);
    if (failure)
        throw Error(
            fmt::format("cannot make the folder {}: {}", folder.string(), failure.message()));
    io::check_writable(folder / "demo.png");

    const Registry& registry = invocation.registry();
    const Array truth = imaging::phantom(256);
    const imaging::Sampling sampling{.ratio = 0.1};
    const imaging::Measurements measurements = imaging::measure(registry, truth, sampling);
    const Array back_projection = imaging::back_project(registry, measurements);
    const Options options{.precision = config::has_f64 ? Precision::f64 : Precision::f32};
    const Result result =
        solve(registry, registry.problem({"tv-cs", imaging::arguments_of(measurements)}), options);

    io::write_measurements(folder / "measurements.npz", measurements);
    io::write_array(folder / "truth.png", truth, {16, warn});
    io::write_array(folder / "result.png", result.x, {0, warn});
    io::write_array(folder / "demo.png", imaging::side_by_side({truth, back_projection, result.x}));
    fmt::print("A {} phantom, from {} readings ({:g}% of its pixels).\n"
               "back-projection: SNR {:.2f} dB\n{}\nSee {}: truth, back-projection and result.\n",
               truth.shape().text(), measurements.b.size(), 100 * sampling.ratio,
               imaging::snr_db(back_projection, truth),
               summary_line(result, imaging::snr_db(result.x, truth)),
               (folder / "demo.png").string());
    return exit_code(result, options);
}

PROXKIT_COMMAND(0, "demo", "Measure a phantom and rebuild it.", demo_command);

} // namespace
} // namespace proxkit::cli

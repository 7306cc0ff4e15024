#include "command.hpp"
#include "pictures/pictures.hpp"
#include "single_pixel/orders.hpp"
#include "single_pixel/readings.hpp"

#include <fmt/format.h>

namespace proxkit::cli {
namespace {

int measure_command(Invocation& invocation) {
    const Given given(
        {"measure IMAGE --ratio R -o M.npz [OPTIONS]",
         "Simulates a single-pixel camera: permutes the pixels at random, and keeps a random part\n"
         "of their Walsh-Hadamard transform. The mean is always among the readings.\n"
         "--order, --pairs and --photons make it more like a real one.",
         1,
         1,
         {{"Options",
           {{"output,o", "FILE", "The measurement file: .npz or .mat."},
            {"ratio", "R", "Readings for each pixel, above 0 and up to 1; by default 0.4."},
            {"seed", "N", "Picks the pattern and the noise; by default 0."},
            {"noise", "STD", "Adds Gaussian noise of this standard deviation to each reading."},
            {"order", "NAME",
             "Shows the first patterns of this order, as 'import' names it, and permutes nothing."},
            {"pairs", "",
             "Reads each pattern as a positive and a negative one, each with its own noise."},
            {"photons", "N",
             "Counts photons, with Poisson noise: N in a reading with all pixels on."},
            {"gray", "", "Turns a colour image to gray first."}}}},
         {"proxkit measure photo.png --ratio 0.4 -o m.npz",
          "proxkit measure photo.png --order sequency-2d --pairs --photons 1e6 -o m.npz"}},
        invocation.words);
    const std::string& file = given.operands.front();
    const std::string& output = given.text("output");
    imaging::Sampling sampling;
    sampling.ratio = given.number("ratio").value_or(sampling.ratio);
    sampling.seed = given.integer("seed").value_or(sampling.seed);
    sampling.noise = given.number("noise").value_or(sampling.noise);
    if (given.has("order"))
        sampling.order =
            static_cast<imaging::Conventions::Order>(given.choice("order", imaging::order_names()));
    sampling.pairs = given.has("pairs");
    sampling.photons = given.number("photons").value_or(0);
    io::check_writable(output, {file});

    const Array image = io::read_array(file, warn);
    imaging::Measurements measurements;
    try {
        measurements = imaging::measure(
            invocation.registry(), given.has("gray") ? imaging::to_gray(image) : image, sampling);
    } catch (const Error& error) {
        throw Error(fmt::format("cannot measure {}: {}", file, error.what()));
    }
    io::write_measurements(output, measurements);
    fmt::print("{}: {} readings of a {} image\n", output, measurements.b.shape().text(),
               imaging::image_shape(measurements).text());
    return 0;
}

PROXKIT_COMMAND(10, "measure", "Simulate Walsh-Hadamard measurements of an image.",
                measure_command);

} // namespace
} // namespace proxkit::cli

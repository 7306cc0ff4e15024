#include "outputs.hpp"

#include "command.hpp"
#include "outcome.hpp"

#include <proxkit/io.hpp>

#include <filesystem>
#include <set>

namespace proxkit::cli {

OptionGroup Outputs::options() {
    return {"Output",
            {{"output,o", "FILE", "The solution x: .png, .tif, .npy, .mat, .csv or .cfl."},
             {"bits", "N", "Per sample of an image: 8 or 16, or for TIFF's floats 32 or 64."},
             {"dual-output", "FILE.npy", "The dual solution y, which --y0 takes."},
             {"history", "FILE.csv", "A row for each iteration. This slows the run."},
             {"truth", "FILE", "The true x, to report the SNR against."},
             {"json", "", "Print the outcome as one JSON object."}}};
}

Outputs::Outputs(const Given& given)
    : x_(given.text("output")), y_(given.text_or("dual-output", "")),
      history_(given.text_or("history", "")), checkpoint_(given.text_or("checkpoint", "")),
      resumed_(given.text_or("resume", "")),
      bits_(static_cast<int>(std::min<std::size_t>(given.integer("bits").value_or(0), 1024))) {
    if (x_.empty())
        throw Error("--output is empty, and must name a file");
    if (const auto kind = std::filesystem::path(y_).extension();
        !y_.empty() && kind != ".npy" && kind != ".mat")
        throw Error("--dual-output is " + y_ + ", and must end in .npy or .mat");
}

void Outputs::check_paths(const std::vector<std::string>& inputs) const {
    std::set<std::filesystem::path> taken;
    for (const std::string& path : {x_, y_, history_, checkpoint_}) {
        if (path.empty())
            continue;
        io::check_writable(path, inputs);
        if (!resumed_.empty() && path != checkpoint_) // Only a newer checkpoint may replace that.
            io::check_writable(path, {resumed_});
        if (!taken.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(path)))
                 .second)
            throw Error(path + " is named for two outputs; give each its own file");
    }
}

void Outputs::check_shape(const Shape& x) const {
    io::check_can_store(x_, x, bits_);
}

void Outputs::write(const Result& result) const {
    if (result.status != Status::diverged) {
        io::write_array(x_, result.x, {bits_, warn});
        if (!y_.empty())
            io::write_array(y_, result.y, {0, warn});
    }
    if (wants_history())
        io::write_text(history_, history_csv(result.history));
}

} // namespace proxkit::cli

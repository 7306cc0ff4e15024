#include "checkpoints.hpp"

#include "command.hpp"

#include <proxkit/detail/files.hpp>

#include <fmt/format.h>

#include <strings.h>

#include <filesystem>
#include <utility>

namespace proxkit::cli {

OptionGroup checkpoint_options() {
    return {"Checkpoints",
            {{"checkpoint", "FILE", "Save the run here, at intervals and at any stop."},
             {"checkpoint-every", "SECONDS",
              fmt::format("That interval; by default {:g}.", Options().checkpoint_every)},
             {"resume", "FILE",
              "Go on from this checkpoint, bit for bit. --max-iter counts from the very start."}}};
}

std::function<void(const Checkpoint&)> checkpoint_writer(const Given& given) {
    const std::string& path = given.text("checkpoint");
    std::error_code unknown;
    const bool is_own = std::filesystem::equivalent(path, given.text_or("resume", ""), unknown);
    return [path, may_replace = std::make_shared<bool>(is_own)](const Checkpoint& checkpoint) {
        std::error_code ignored;
        const std::filesystem::path file = std::filesystem::canonical(path, ignored);
        const auto kept = *may_replace ? std::nullopt : detail::set_aside(path);
        try {
            io::write_arrays(path, checkpoint);
        } catch (const Error&) {
            if (kept)
                std::filesystem::rename(*kept, file, ignored);
            throw;
        }
        *may_replace = true;
        if (!kept)
            return;
        std::filesystem::permissions(file, std::filesystem::status(*kept, ignored).permissions(),
                                     ignored);
        warn(fmt::format(
            "{} was there already, and is kept as {}; --resume goes on from a checkpoint", path,
            *kept));
    };
}

void read_checkpoint_options(const Given& given, Options& options) {
    if (given.has("resume")) {
        options.resume = io::read_arrays(given.text("resume"));
        if (options.resume.empty())
            throw Error(given.text("resume") + " is no checkpoint; --checkpoint FILE saves one");
    }
    if (!given.has("checkpoint")) {
        if (given.has("checkpoint-every"))
            throw Error("--checkpoint-every needs --checkpoint FILE");
        return;
    }
    const std::string& path = given.text("checkpoint");
    if (path.empty() || strcasecmp(std::filesystem::path(path).extension().c_str(), ".mat") == 0)
        throw Error(fmt::format("--checkpoint is '{}', and must name a file that does not end in "
                                ".mat: a checkpoint is a .npz archive",
                                path));
    options.checkpoint_every = given.number("checkpoint-every").value_or(options.checkpoint_every);
    options.checkpoint = [write = checkpoint_writer(given),
                          failing = false](const Checkpoint& checkpoint) mutable {
        try {
            write(checkpoint);
            failing = false;
        } catch (const Error& error) { // To stop here would lose the run that this is to protect.
            if (!std::exchange(failing, true))
                warn(fmt::format("{}; the run goes on without a new checkpoint", error.what()));
        }
    };
}

} // namespace proxkit::cli

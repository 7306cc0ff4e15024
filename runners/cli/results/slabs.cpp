#include "slabs.hpp"

#include "command.hpp"
#include "options/checkpoints.hpp"
#include "options/input_hints.hpp"
#include "options/picture_options.hpp"
#include "options/problem_options.hpp"
#include "terminal/progress_bar.hpp"
#include "terminal/signals.hpp"

#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

namespace proxkit::cli {
namespace {

/// A row needs its readings a few times over while they are mended, and its slice twice.
double bytes_per_row(const Shape& scan, std::size_t axis) {
    const auto cells = static_cast<double>(scan[2]);
    return sizeof(double) * cells * (5 * static_cast<double>(scan[1 - axis]) + 2 * cells);
}

/// The axis of the rows, if the options or the file tell it.
std::optional<std::size_t> axis_of_rows(const Given& given, const detail::Bundle& scan,
                                        ValueReader& reader) {
    const auto told = scan.words.find("views");
    std::string views = given.text_or("views", "auto");
    if (views == "auto" && told != scan.words.end())
        views = told->second;
    if (views != "auto")
        return views == "last" ? std::nullopt
                               : std::optional<std::size_t>(views == "first" ? 1 : 0);
    const auto angles = scan.arrays.find("angles");
    const std::size_t count = given.has("angles") ? reader.array(given.text("angles")).size()
                              : angles != scan.arrays.end() ? angles->second.size()
                                                            : 0;
    if ((scan.whole[0] == count) != (scan.whole[1] == count))
        return scan.whole[0] == count ? 1 : 0;
    return {};
}

std::pair<std::size_t, std::size_t> rows_in(const std::string& text, std::size_t rows) {
    const std::size_t colon = text.find(':');
    const auto bound = [](const std::string& word, std::size_t fallback) {
        return word.empty() ? static_cast<double>(fallback) : to_number(word).value_or(-1);
    };
    const double begin = colon == std::string::npos ? -1 : bound(text.substr(0, colon), 0),
                 end = bound(text.substr(colon + 1), rows);
    if (!(begin >= 0 && begin < end && end <= static_cast<double>(rows)) ||
        begin != std::floor(begin) || end != std::floor(end))
        throw Error(fmt::format("--rows is '{}', and must be A:B with 0 ≤ A < B ≤ {}, the rows of "
                                "the detector",
                                text, rows));
    return {begin, end};
}

/// Why the slices cannot be taken apart, or the result not be written so; empty if they can.
std::string obstacle(const Given& given, const detail::Bundle& scan) {
    const auto beam = scan.words.find("beam");
    if ((given.has("source-origin") || scan.arrays.contains("source-origin")) &&
        given.text_or("beam", beam != scan.words.end() ? beam->second : "") != "fan")
        return "a cone beam; --beam fan takes the rows as separate fans";
    for (const char* name : {"coupled", "sheet", "plain-output", "dual-output", "history", "truth",
                             "validate", "x0", "y0", "display", "checkpoint-every"})
        if (given.has(name))
            return std::string("--") + name;
    if (given.text_or("bits", "32") != "32")
        return "--bits";
    if (given.text_or("lambda", "").find(',') != std::string::npos)
        return "a list for --lambda";
    if (!detail::VolumeFile::can_write(given.text("output")))
        return "an output other than .h5, .tif or .npy";
    return "";
}

/// The worst status stands for all.
void add_slab(Result& all, const Result& slab) {
    if (all.status == Status::converged ||
        (all.status == Status::finished && slab.status != Status::converged)) {
        all.status = slab.status;
        all.message = slab.message;
    }
    all.evidence = std::min(all.evidence, slab.evidence);
    all.iterations = std::max(all.iterations, slab.iterations);
    all.objective += slab.objective;
    all.seconds += slab.seconds;
    all.threads = slab.threads;
    all.last = slab.last;
    for (const Doubt& doubt : slab.doubts)
        if (std::ranges::count(all.doubts, doubt.cause, &Doubt::cause) == 0)
            all.doubts.push_back(doubt);
}

} // namespace

bool takes_slabs(const Declaration& declaration) {
    return declaration.input == Declaration::Input::scan && declaration.name == "ct";
}

OptionGroup slab_options() {
    return {"Large stacks",
            {{"rows", "A:B", "Solves only the rows from A to before B, counted from 0."},
             {"slab", "N",
              "Reads, solves and writes so many rows at a time. By default all, if they fit in "
              "memory."}}};
}

std::optional<Slabs> Slabs::planned(const Declaration& declaration, const Given& given,
                                    ValueReader& reader) {
    constexpr double share_of_memory = 0.5, most_bytes = 2e9;
    const std::string& source = given.operands.front();
    const bool is_asked = given.has("rows") || given.has("slab");
    if (!takes_slabs(declaration) || !(is_asked || detail::is_read_in_slabs(source)))
        return {};
    const detail::Bundle scan = detail::load_scan(
        source, {declaration.parameters[0].name, "angles", "source-origin", "beam"},
        {.nan = detail::ReadOptions::Nan::accept,
         .slab = detail::Slab{0, 0, 1},
         .takes_unwritten = true});
    if (scan.whole.rank() != 3) {
        if (is_asked)
            throw Error("--rows and --slab are for a stack, and the sinogram has shape " +
                        scan.whole.text());
        return {};
    }
    const std::optional<std::size_t> axis = axis_of_rows(given, scan, reader);
    const std::size_t rows = scan.whole[axis.value_or(1)];
    const double row_bytes = bytes_per_row(scan.whole, axis.value_or(1)),
                 room = share_of_memory * detail::available_memory();
    const std::string why_not = obstacle(given, scan);
    if (!is_asked && (row_bytes * static_cast<double>(rows) <= room || !why_not.empty()))
        return {};
    if (!why_not.empty())
        throw Error("--rows and --slab do not go with " + why_not);
    if (!axis)
        throw Error("the scan of " + scan.whole.text() +
                    " is read in slabs, so its views must be "
                    "known beforehand; give --views first or --views second");

    Slabs slabs(declaration, given, reader);
    const auto [begin, end] = rows_in(given.text_or("rows", ":"), rows);
    const std::size_t bin =
        std::min(std::max<std::size_t>(given.integer("bin").value_or(1), 1), end - begin);
    if (given.integer("slab") == 0U)
        throw Error("--slab is 0, and must be at least 1");
    const std::size_t thickness = given.integer("slab").value_or(
        static_cast<std::size_t>(std::max(1.0, std::min(room, most_bytes) / row_bytes)));
    slabs.thickness_ = std::max(thickness / bin, std::size_t{1}) * bin;
    slabs.part_ = {*axis, begin, end - (end - begin) % bin, rows};
    return slabs;
}

Spec Slabs::spec_of(std::size_t begin, std::size_t end) const {
    reader_.slab = {part_.axis, begin, end, part_.rows};
    Spec spec = read_problem(declaration_, given_, reader_);
    spec.arguments.insert_or_assign("views", part_.axis == 0 ? "second" : "first");
    for (const auto& [name, guess] : guesses_)
        spec.arguments.insert_or_assign(name, guess);
    return spec;
}

void Slabs::settle_guesses(const Registry& registry, Result& result) {
    const std::size_t count = std::min(part_.rows, 4 * given_.integer("bin").value_or(1)),
                      begin = (part_.rows - count) / 2;
    const Spec spec = spec_of(begin, begin + count);
    const Problem problem = registry.problem(spec);
    result.estimates = guesses_ = problem.estimates;
    result.doubts = problem.doubts;
    like_ = {.axes = "ZYX", .spacing = spacing_of_scan(spec, guesses_)};
}

Array Slabs::signature() const {
    std::set<std::string> words{given_.operands.front(), std::to_string(part_.rows)};
    for (const auto& [name, text] : given_.options)
        if (!std::set<std::string>{"resume", "checkpoint", "time-limit", "threads", "json", "slab",
                                   "config"}
                 .contains(name))
            words.insert(fmt::format("{}={}", name, text));
    for (const auto& [name, guess] : guesses_)
        words.insert(name + "=" + guess.describe());
    std::vector<float> bytes;
    for (const std::string& word : words)
        bytes.insert(bytes.end(), word.c_str(), word.c_str() + word.size() + 1);
    return Array(bytes);
}

std::size_t Slabs::resume(Result& result) const {
    const std::string& file = given_.text("resume");
    Checkpoint saved = io::read_arrays(file);
    const Array &state = saved["slabs"], theirs = saved["command"].as<float>(), ours = signature();
    if (state.size() != 6)
        throw Error(file + " is no checkpoint of a run in slabs");
    if (!std::ranges::equal(theirs.values<float>(), ours.values<float>()))
        throw Error(file + " is of a run with other options or data, and cannot go on with these");
    result.status = static_cast<Status>(
        std::clamp<int>(static_cast<int>(state[1]), 0, static_cast<int>(Status::finished)));
    result.evidence = state[2] != 0 ? Evidence::proved : Evidence::estimated;
    result.message = result.status == Status::converged ? "" : "an earlier slab did not converge";
    result.iterations = static_cast<std::size_t>(state[3]);
    result.objective = state[4];
    result.seconds = state[5];
    return std::clamp(static_cast<std::size_t>(state[0]), part_.begin, part_.end);
}

Checkpoint Slabs::checkpoint_at(std::size_t next, const Result& result) const {
    const std::vector<double> state{static_cast<double>(next),
                                    static_cast<double>(result.status),
                                    static_cast<double>(result.evidence),
                                    static_cast<double>(result.iterations),
                                    result.objective,
                                    result.seconds};
    return {{"slabs", Array(state)}, {"command", signature()}};
}

Result Slabs::solve(const Registry& registry, Options options) {
    const std::string& output = given_.text("output");
    const bool is_saved = given_.has("checkpoint") || given_.has("resume");
    const auto said = std::make_shared<std::set<std::string>>(); // Each kind of doubt, once.
    const Registry plugins = registry.notifying([said](const std::string& message) {
        if (said->insert(message.starts_with("doubt") ? message.substr(0, message.find(':'))
                                                      : message)
                .second)
            warn(message);
    });
    Result all;
    all.status = Status::converged;
    all.evidence = Evidence::proved;
    settle_guesses(plugins, all);
    for (const char* name : {"output", "checkpoint"})
        if (given_.has(name))
            io::check_writable(given_.text(name), reader_.files);
    // Its slices are in the draft, which this run would write over.
    if (given_.has("checkpoint") && !given_.has("resume") &&
        std::filesystem::exists(given_.text("checkpoint")) &&
        std::filesystem::exists(output + ".partial"))
        throw Error(fmt::format("{0} and {1}.partial hold an unfinished run; --resume {0} goes on "
                                "with it. To start anew, delete them",
                                given_.text("checkpoint"), output));
    const auto write = given_.has("checkpoint") ? checkpoint_writer(given_) : nullptr;
    bool has_saved =
        given_.has("resume") && given_.text("resume") == given_.text_or("checkpoint", "");
    std::size_t next = given_.has("resume") ? resume(all) : part_.begin;

    ProgressBar bar;
    catch_stop_signals();
    options.interrupted = stop_was_signalled;
    options.keep_y = false;
    const detail::Deadline deadline = detail::Deadline().within(options.time_limit);
    const auto rows = static_cast<double>(part_.end - part_.begin);
    std::optional<detail::VolumeFile> file;
    for (std::size_t end = 0; next < part_.end; next = end) {
        end = std::min(next + thickness_, part_.end);
        options.time_limit = deadline.seconds_left();
        options.progress = [&](const Record& record) {
            bar.show((static_cast<double>(next - part_.begin) +
                      record.progress * static_cast<double>(end - next)) /
                         rows,
                     fmt::format("rows {} to {}", next, end - 1));
            return true;
        };
        const Result slab = proxkit::solve(plugins, plugins.problem(spec_of(next, end)), options);
        if (slab.status == Status::interrupted || slab.status == Status::time_limit ||
            slab.status == Status::diverged) {
            all.status = slab.status;
            all.message = fmt::format("{}. {} of the {} rows are solved, and {} is not written{}",
                                      slab.message, next - part_.begin, rows, output,
                                      is_saved ? "; `resume` goes on" : "");
            if (file && !is_saved)
                all.message += "; those are in " + file->draft();
            return all;
        }
        const std::size_t bin = (end - next) / slab.x.shape()[0];
        if (!file)
            file.emplace(
                output,
                Shape{(part_.end - part_.begin) / bin, slab.x.shape()[1], slab.x.shape()[2]},
                options.precision, detail::Presentation{.like = like_, .notify = warn},
                next > part_.begin);
        file->put((next - part_.begin) / bin, slab.x);
        add_slab(all, slab);
        if (end == part_.end) {
            file->finish();
        } else if (write) {
            write(checkpoint_at(end, all));
            has_saved = true;
        }
    }
    if (has_saved) // Its draft is gone.
        std::filesystem::remove(given_.text("checkpoint"));
    return all;
}

} // namespace proxkit::cli

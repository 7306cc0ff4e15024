#include "command.hpp"
#include "options/checkpoints.hpp"
#include "options/custom.hpp"
#include "options/input_hints.hpp"
#include "options/problem_options.hpp"
#include "options/solver_options.hpp"
#include "parsing/config_file.hpp"
#include "pictures/pictures.hpp"
#include "results/outcome.hpp"
#include "results/outputs.hpp"
#include "results/slabs.hpp"
#include "terminal/progress_bar.hpp"
#include "terminal/signals.hpp"

#include <proxkit/detail/memory.hpp>
#include <proxkit/parallel.hpp>

#include <fmt/format.h>

#include <filesystem>

namespace proxkit::cli {
namespace {

Usage with_common_options(Usage usage) {
    usage.groups.push_back({"Input", {unwritten_option()}});
    usage.groups.push_back(Outputs::options());
    usage.groups.push_back(solver_options());
    usage.groups.push_back(checkpoint_options());
    usage.groups.push_back(ConfigFile::options());
    return usage;
}

[[noreturn]] void explain_solve(Invocation& invocation) {
    Usage usage{"solve PROBLEM INPUT -o OUT [OPTIONS]", "Solves one of these problems:\n", 0, 99};
    for (const Plugin* plugin : invocation.registry().list(Kind::problem))
        usage.description +=
            fmt::format("\n  {:<19}{}", plugin->declaration.name, plugin->declaration.summary);
    usage.description += fmt::format("\n  {:<19}{}", "custom", custom_summary);
    usage.description += "\n\n'proxkit solve PROBLEM --help' adds that problem's options.";
    usage.examples = {
        "proxkit solve tv-cs m.npz --truth photo.png -o out.png",
        "proxkit solve tv-cs m.npz --scheme icp-yyx --stop paper --tol 1e-3 -o out.npy"};
    const Given given(with_common_options(usage), invocation.words);
    throw Error("name the problem first: proxkit " + usage.synopsis);
}

/// The truth in the result's shape. A colour picture is the truth of its gray version too.
Array fitted_truth(const Array& truth, const Shape& shape, const std::string& file) {
    const Shape& given = truth.shape();
    if (shape.rank() == 2 && given == Shape{shape[0], shape[1], 3})
        return imaging::to_gray(truth);
    if (given != shape && (given.size() != shape.size() || shape.rank() > 1))
        throw Error(fmt::format("--truth {} has shape {}, and the solution will have {}", file,
                                given.text(), shape.text()));
    return truth;
}

/// A new thread may wait milliseconds for a core, and clearing pages takes as long. Both can happen
/// while a large input is read.
void start_threads(std::size_t count, const std::string& input) {
    constexpr std::uintmax_t large = 1 << 20;
    std::error_code unknown;
    const std::uintmax_t size = std::filesystem::file_size(input, unknown);
    count = count > 0 ? count : thread_count();
    if (unknown || size < large || count == 1)
        return;
    parallel_for(count, [](std::size_t /*thread*/) {});
    detail::touch_ahead(size);
}

int solve_command(Invocation& invocation) {
    auto& words = invocation.words;
    if (words.empty() || words.front().starts_with('-'))
        explain_solve(invocation);
    const double began = detail::Deadline::now();
    const ConfigFile config(invocation);
    Registry registry = invocation.registry();
    const Declaration* named = words.front() == "custom"
                                   ? nullptr
                                   : &registry.find(Kind::problem, words.front()).declaration;
    Usage usage = named != nullptr ? problem_usage(*named) : custom_usage();
    const bool has_columns = named != nullptr && named->input == Declaration::Input::dataset &&
                             std::ranges::count(named->parameters, "names", &Parameter::name) == 0;
    if (has_columns)
        usage.groups.front().options.push_back(CoefficientTable::option());
    const Given given = config.merged(with_common_options(usage), {words.begin() + 1, words.end()});

    Outputs outputs(given);
    // Counts must be in one unit with their whites, which may be a number.
    const bool is_scan = named != nullptr && named->input == Declaration::Input::scan;
    ValueReader reader(registry, outputs.keeps_units() || (is_scan && given.has("whites")));
    reader.takes_unwritten = given.has("accept-unwritten");
    if (given.has("config"))
        reader.files.push_back(given.text("config"));
    Options options = read_solver_options(given, reader);
    const std::string operand = given.operands.empty() ? "" : given.operands.front();
    start_threads(options.threads, operand);
    // The limit counts from the command's start. It holds for the solves that make a guess too,
    // unless a checkpoint must find the same guess again.
    const Registry unhurried = registry.with({.threads = options.threads});
    const bool is_saved = given.has("checkpoint") || given.has("resume");
    registry = registry.with({.deadline = detail::Deadline().within(
                                  options.time_limit - (detail::Deadline::now() - began)),
                              .threads = options.threads});
    const auto report = [&](const Result& result, const Array& truth) {
        const int code = exit_code(result, options);
        if (code != 0)
            warn(result.message);
        fmt::print("{}\n", given.has("json")
                               ? to_json(json_fields(result, options, registry, truth))
                               : summary_of(result, truth));
        return code;
    };
    if (auto slabs = is_scan ? Slabs::planned(*named, given, reader) : std::nullopt)
        return report(slabs->solve(unhurried, options), {});

    Problem problem;
    detail::Metadata like;
    if (named != nullptr) {
        Spec spec = read_problem(*named, given, reader);
        const detail::Metadata& input = reader.metadata[operand];
        take_hints(input, *named, outputs.keeps_units(), spec);
        like = solution_metadata(input, *named, spec);
        if (has_columns && given.has("names"))
            outputs.coefficients.emplace(given, reader.columns);
        problem = (is_saved ? unhurried : registry).problem(spec);
        if (takes_slabs(*named))
            like.spacing = spacing_of_scan(spec, problem.estimates);
    } else {
        problem = read_custom(given, reader);
    }
    outputs.expect(problem, like);
    problem.plain_inverse = {}; // It may hold an input that the solve can free.
    Array truth = given.has("truth") ? reader.array(given.text("truth")) : Array();
    outputs.check_paths(reader.files);

    Result result;
    {
        ProgressBar bar;
        options.history = outputs.wants_history();
        options.progress = [&bar](const Record& record) {
            bar.show(record.progress, progress_text(record));
            return true;
        };
        options.starting = [&](const Shape& shape) {
            outputs.check_shape(shape);
            if (!truth.empty())
                truth = fitted_truth(truth, shape, given.text("truth"));
            catch_stop_signals();
        };
        options.interrupted = stop_was_signalled;
        options.keep_y = given.has("dual-output");
        options.validate = given.has("validate");
        Options with_files = options; // solve() frees a checkpoint once it has resumed from it.
        read_checkpoint_options(given, with_files);
        result = solve(registry, std::move(problem), std::move(with_files));
    }
    detail::AllOrNone files;
    outputs.write(result);
    outputs.write_curve(unhurried.notifying({}), result, options);
    files.replace_all();
    return report(result, truth);
}

PROXKIT_COMMAND(30, "solve", "Solve a problem, such as tv-cs.", solve_command);

} // namespace
} // namespace proxkit::cli

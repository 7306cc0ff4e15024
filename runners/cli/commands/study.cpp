#include "command.hpp"
#include "options/custom.hpp"
#include "options/problem_options.hpp"
#include "options/study_options.hpp"
#include "parsing/text.hpp"
#include "terminal/progress_bar.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace proxkit::cli {
namespace {

Usage study_usage(const std::string& name, const std::string& description,
                  const std::vector<std::string>& options) {
    return {
        "study " + name + " [IMAGE ...] -o DIR [OPTIONS]",
        description + "\n\nWrites report.html, and its parts as CSV, SVG and LaTeX. With no "
                      "IMAGE, it draws its own.",
        0,
        std::numeric_limits<std::size_t>::max(),
        {study_options(options)},
        {"proxkit study all -o results", "proxkit study tables a.png b.tif -o results",
         "proxkit study schemes --problem tv-cs m.npz --scheme auto --scheme cp-yyx -o results"}};
}

[[noreturn]] void explain_study(const Invocation& invocation) {
    std::string description = "Repeats the paper's experiments. The studies are:\n";
    std::vector<std::string> options;
    for (const studies::Description& study : studies::descriptions()) {
        description += fmt::format("\n  {:<13}{}", study.name, study.summary);
        options.insert(options.end(), study.options.begin(), study.options.end());
    }
    const Usage usage = study_usage("STUDY", description, options);
    const Given given(usage, invocation.words);
    throw Error("name the study first: proxkit " + usage.synopsis);
}

/// The problem decides which other options there are, so its name is needed before they are read.
std::optional<std::string> problem_named_in(const std::vector<std::string>& words) {
    const std::string option = "--problem";
    for (auto word = words.begin(); word != words.end(); ++word) {
        if (word->starts_with(option + "="))
            return word->substr(option.size() + 1);
        if (*word == option && word + 1 != words.end())
            return *(word + 1);
    }
    return {};
}

studies::Request request_on_images(const studies::Description& study,
                                   const std::vector<std::string>& words, ValueReader& reader) {
    const Given given(study_usage(study.name, study.summary + ".", study.options), words);
    reader.files = given.operands;
    return {.study = study.name,
            .folder = given.text("output"),
            .images = studies::read_images(given.operands, warn),
            .settings = read_study_settings(given, reader)};
}

studies::Request request_on_problem(const Registry& registry, const std::string& name,
                                    const std::vector<std::string>& words, ValueReader& reader) {
    const Declaration* named =
        name == "custom" ? nullptr : &registry.find(Kind::problem, name).declaration;
    Usage usage = named != nullptr ? problem_usage(*named) : custom_usage();
    usage.synopsis.replace(0, usage.synopsis.find(' '), "study schemes --problem");
    usage.synopsis.replace(usage.synopsis.rfind("OUT"), 3, "DIR");
    usage.examples.clear();
    usage.groups.push_back(study_options({"problem", "scheme", "iterations", "optimum", "truth"}));
    const Given given(usage, words);

    studies::Request request{.study = "schemes",
                             .folder = given.text("output"),
                             .settings = read_study_settings(given, reader)};
    std::string label = name;
    for (const std::string& operand : given.operands)
        label += ", " + std::filesystem::path(operand).filename().string();
    request.settings.problem = {label, named != nullptr
                                           ? registry.problem(read_problem(*named, given, reader))
                                           : read_custom(given, reader)};
    return request;
}

/// As a shell would take it again.
std::string command_line_of(const std::vector<std::string>& words) {
    std::string line = "proxkit study";
    for (const std::string& word : words) {
        const bool is_plain =
            word.find_first_of(" \t\n\"'\\$`&|;<>()[]{}*?!#~") == std::string::npos;
        line += is_plain ? " " + word : " '" + replaced(word, "'", "'\\''") + "'";
    }
    return line;
}

int study_command(Invocation& invocation) {
    if (invocation.words.empty() || invocation.words.front().starts_with('-'))
        explain_study(invocation);
    const studies::Description study = studies::description_of(invocation.words.front());
    const std::vector words(invocation.words.begin() + 1, invocation.words.end());
    const Registry& registry = invocation.registry();
    ValueReader reader(registry);
    const auto problem = study.name == "schemes" ? problem_named_in(words) : std::nullopt;
    studies::Request request = problem ? request_on_problem(registry, *problem, words, reader)
                                       : request_on_images(study, words, reader);
    request.inputs = reader.files;
    request.command = command_line_of(invocation.words);
    {
        ProgressBar bar(/*log_every=*/std::chrono::seconds(10));
        request.progress = [&bar](double done, const std::string& text) { bar.show(done, text); };
        studies::run(registry, request);
    }
    fmt::print("See {}\n", (std::filesystem::path(request.folder) / "report.html").string());
    return 0;
}

PROXKIT_COMMAND(70, "study", "Repeat the paper's experiments, or compare schemes.", study_command);

} // namespace
} // namespace proxkit::cli

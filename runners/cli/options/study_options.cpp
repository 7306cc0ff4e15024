#include "study_options.hpp"

#include "parsing/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace proxkit::cli {
namespace {

std::vector<double> numbers_or(const Given& given, std::string_view name,
                               std::vector<double> fallback) {
    if (!given.has(name))
        return fallback;
    const std::string_view text = given.text(name);
    std::vector<double> numbers;
    for (std::size_t start = 0, end = 0; start <= text.size(); start = end + 1) {
        end = std::min(text.find(',', start), text.size());
        const std::optional<double> number = to_number(text.substr(start, end - start));
        if (!number)
            throw Error(fmt::format("--{} is '{}', and must be numbers with commas between them",
                                    name, text));
        numbers.push_back(*number);
    }
    return numbers;
}

/// The steps are the solver's options, so the parser of a SPEC must not see them.
Spec scheme_with_steps(const std::string& text, ValueReader& reader) {
    const std::size_t open = text.find('('), close = text.rfind(')');
    if (open == std::string::npos || close == std::string::npos || close < open)
        return reader.spec(Kind::scheme, text);
    Arguments steps;
    std::vector<std::string> others;
    for (std::size_t start = open + 1, end = 0; start < close; start = end + 1) {
        end = std::min(text.find(',', start), close);
        const std::string argument = text.substr(start, end - start),
                          bare = replaced(argument, " ", ""), name = bare.substr(0, bare.find('='));
        const auto step = name == "sigma" || name == "tau"
                              ? to_number(bare.substr(bare.find('=') + 1))
                              : std::nullopt;
        if (step)
            steps.emplace(name, *step);
        else
            others.push_back(argument);
    }
    Spec scheme =
        reader.spec(Kind::scheme, fmt::format("{}{}{}", text.substr(0, open + 1),
                                              fmt::join(others, ","), text.substr(close)));
    scheme.arguments.merge(steps);
    return scheme;
}

} // namespace

OptionGroup study_options(const std::vector<std::string>& names) {
    const studies::Settings paper;
    std::vector<std::string> schemes;
    for (const auto& scheme : paper.schemes)
        schemes.push_back(scheme.label);
    std::vector<Option> options{
        {"ratio", "LIST",
         "The measurements, as shares of the pixels. By default 0.2,0.4,0.6,0.8, and 0.4 for "
         "schemes."},
        {"tol", "LIST",
         fmt::format("Of the paper's stopping rule; by default {}.", fmt::join(paper.tols, ","))},
        {"alpha", "X", fmt::format("The inertia; by default {}.", paper.alpha)},
        {"alphas", "LIST",
         fmt::format("What inertia compares; by default {}.", fmt::join(paper.alphas, ","))},
        {"iterations", "N",
         fmt::format(
             "Of each run that has no stopping rule; by default {}, and {} for equivalence.",
             paper.iterations, paper.twin_iterations)},
        {"max-iter", "N",
         fmt::format("The limit on each run that has a stopping rule; by default {}.",
                     paper.max_iter)},
        {"scheme", "SPEC",
         fmt::format("One of the schemes to compare; repeat it. It may have steps of its own, as "
                     "in cp-yyx(sigma=5). By default {}.",
                     fmt::join(schemes, ", ")),
         true},
        {"problem", "NAME",
         "Compare the schemes on this problem instead of images. It takes its input and options "
         "as in 'proxkit solve NAME'."},
        {"optimum", "X", "The problem's least objective. By default a long run finds it."},
        {"truth", "FILE", "The problem's true x, for curves of the SNR. An image is its own."},
        {"seed", "N", "Of the measurement pattern and the random starts; by default 0."}};
    std::erase_if(
        options, [&](const Option& option) { return std::ranges::count(names, option.name) == 0; });
    options.insert(options.begin(), {"output,o", "DIR", "Where to write."});
    options.insert(
        options.end(),
        {{"sigma", "X", "The dual step. By default 5; schemes leaves it to each scheme."},
         {"tau", "X", "The primal step. By default 0.124/sigma, with that exception."},
         {"precision", "f32|f64", "By default f64."},
         {"threads", "N", "Of each solver; by default all."}});
    return {"The study", std::move(options)};
}

studies::Settings read_study_settings(const Given& given, ValueReader& reader) {
    studies::Settings settings;
    settings.sigma = given.number("sigma");
    settings.tau = given.number("tau");
    settings.iterations = given.integer("iterations").value_or(settings.iterations);
    settings.twin_iterations = given.integer("iterations").value_or(settings.twin_iterations);
    settings.optimum = given.number("optimum");
    if (given.has("precision"))
        settings.precision =
            given.choice("precision", {"f32", "f64"}) == 0 ? Precision::f32 : Precision::f64;
    settings.threads = given.integer("threads").value_or(0);
    if (given.has("scheme"))
        settings.schemes.clear();
    for (const auto& [name, text] : given.options)
        if (name == "scheme")
            settings.schemes.push_back({text, scheme_with_steps(text, reader)});
    if (given.has("truth") && !given.has("problem"))
        throw Error("--truth goes with --problem; an image is its own truth");
    if (given.has("truth"))
        settings.truth = reader.array(given.text("truth"));
    if (given.has("problem")) // Any option of the names below is then the problem's own.
        return settings;

    settings.ratios = numbers_or(given, "ratio", settings.ratios);
    settings.tols = numbers_or(given, "tol", settings.tols);
    settings.alphas = numbers_or(given, "alphas", settings.alphas);
    settings.alpha = given.number("alpha").value_or(settings.alpha);
    settings.max_iter = given.integer("max-iter").value_or(settings.max_iter);
    settings.seed = given.integer("seed").value_or(settings.seed);
    return settings;
}

} // namespace proxkit::cli

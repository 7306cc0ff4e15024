#include "input_hints.hpp"

#include "command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace proxkit::cli {
namespace {

const Parameter* choice_in(const Declaration& declaration, std::string_view name) {
    const auto found = std::ranges::find(declaration.parameters, name, &Parameter::name);
    return found != declaration.parameters.end() && found->type == Parameter::Type::choice
               ? &*found
               : nullptr;
}

/// Whether the problem has the choice of an axis, as the built-in ones do.
bool chooses_axis(const Declaration& declaration, std::string_view name) {
    const Parameter* parameter = choice_in(declaration, name);
    return parameter != nullptr && parameter->choice_named("last") &&
           parameter->choice_named("none");
}

std::string word_of(const Spec& problem, std::string_view name, const std::string& fallback) {
    const auto found = problem.arguments.find(name);
    return found != problem.arguments.end() && found->second.text() != nullptr
               ? *found->second.text()
               : fallback;
}

const Array* operand_of(const Declaration& declaration, const Spec& problem) {
    const auto found = declaration.parameters.empty()
                           ? problem.arguments.end()
                           : problem.arguments.find(declaration.parameters[0].name);
    return found == problem.arguments.end() ? nullptr : found->second.array();
}

/// An option that is large against the scaled image was probably meant in the file's integers.
void doubt_units(const Array& image, double white, const Spec& problem) {
    double least = HUGE_VAL, most = -HUGE_VAL;
    for (std::size_t i = 0; i < image.size(); ++i) {
        least = std::min(least, image[i]);
        most = std::max(most, image[i]);
    }
    const bool lambda_has_units = word_of(problem, "fit", "l2") == "l2";
    for (const auto& [name, limit] :
         {std::pair("lambda", lambda_has_units ? (most - least) / 2 : HUGE_VAL),
          {"background", std::abs(most)}})
        if (const auto found = problem.arguments.find(name); found != problem.arguments.end() &&
                                                             found->second.number() != nullptr &&
                                                             *found->second.number() > limit)
            warn(
                fmt::format("--{} is {}, but the image's integers were scaled: divided by {}, they "
                            "run from {:.3g} to {:.3g}. --units file keeps the file's units",
                            name, found->second.describe(), white, least, most));
}

/// The option's sides replace the file's, unless they only give the proportions of those.
void take_spacing(const Value& given, detail::Metadata& like) {
    const std::size_t rank = like.axes.find('Z') != std::string::npos ? 3 : 2;
    const Array sides = given.array() != nullptr    ? *given.array()
                        : given.number() != nullptr ? Array(std::vector{*given.number()})
                                                    : Array();
    if (sides.empty())
        return;
    std::vector<double> own(rank); // The first of three may be time's.
    bool is_alike = like.spacing.size() == rank;
    for (std::size_t k = 0; k < rank; ++k) {
        own[k] = sides[(std::max(sides.size(), rank) - rank + k) % sides.size()];
        is_alike =
            is_alike && std::abs(own[k] / own[0] * like.spacing[0] / like.spacing[k] - 1) < 0.01;
    }
    if (is_alike && like.unit != "inch") // A resolution in dots per inch is no one's measurement.
        return;
    like.spacing = own;
    like.unit.clear();
}

} // namespace

void take_hints(const detail::Metadata& input, const Declaration& declaration, bool own_units,
                Spec& problem) {
    const auto settle = [&](const std::string& name) {
        if (chooses_axis(declaration, name) && word_of(problem, name, "auto") == "auto")
            problem.arguments.insert_or_assign(name, input.axes.ends_with('C') ? "last" : "none");
    };
    if (!input.axes.empty())
        settle(input.axes.starts_with('X') ? "coils" : "channels"); // Only BART starts with X.
    const Array* image = operand_of(declaration, problem);
    if (image == nullptr || !chooses_axis(declaration, "channels"))
        return;
    if (input.axes.ends_with('C') && word_of(problem, "channels", "") == "first")
        throw Error(
            "--channels is first, but this file's channels are known, and are read as the last "
            "axis; leave it out");
    if (input.integers && !own_units)
        doubt_units(*image, input.integers->white, problem);
    const std::vector<double>& sides = input.spacing;
    if (const double least = sides.empty() ? 0 : std::ranges::min(sides);
        least > 0 && std::ranges::max(sides) > 1.1 * least &&
        !problem.arguments.contains("spacing")) {
        std::vector<double> ratios = sides;
        for (double& ratio : ratios)
            ratio /= least;
        warn(fmt::format("the voxels measure {:.4g} {}, and are taken as cubes; --spacing {:.4g} "
                         "allows for their shape",
                         fmt::join(sides, " x "), input.unit, fmt::join(ratios, ",")));
    }
}

std::vector<double> spacing_of_scan(const Spec& problem, const Arguments& estimates) {
    const auto number = [&](const char* name, double fallback) {
        for (const Arguments* known : {&problem.arguments, &estimates})
            if (const auto found = known->find(name); found != known->end())
                return found->second.array() != nullptr ? (*found->second.array())[0]
                                                        : *found->second.number();
        return fallback;
    };
    const double pixel = number("pixel-size", 1), source = number("source-origin", HUGE_VAL),
                 row = number("detector-spacing", 1) * number("bin", 1) /
                       (1 + number("origin-detector", 0) / source);
    const bool is_cone = std::isfinite(source) && word_of(problem, "beam", "") != "fan";
    return {is_cone ? pixel : row, pixel, pixel};
}

detail::Metadata solution_metadata(const detail::Metadata& input, const Declaration& declaration,
                                   const Spec& problem) {
    if (declaration.input == Declaration::Input::measurements)
        return {.axes = "YXC"};
    if (declaration.input == Declaration::Input::scan)
        return {.axes = declaration.name == "mri" && word_of(problem, "slices", "") != "first"
                            ? ""
                            : "ZYX"};
    const Array* image = operand_of(declaration, problem);
    if (image == nullptr || !chooses_axis(declaration, "channels"))
        return {};
    const Shape& shape = image->shape();
    const std::string channels = word_of(problem, "channels", "auto");
    const bool is_last =
        channels == "last" ||
        (channels == "auto" && (shape.rank() == 4 || (shape.rank() == 3 && shape[2] <= 4)));
    detail::Metadata like = input;
    if (shape.rank() == 5 || (shape.rank() == 4 && channels == "none")) {
        like.axes = shape.rank() == 5 ? "TZYXC" : "TZYX";
    } else if (shape.rank() == 3 || shape.rank() == 4) {
        const std::string space = shape.rank() == 4 || (!is_last && channels != "first")
                                      ? (input.axes.starts_with('T') ? "TYX" : "ZYX")
                                      : "YX";
        like.axes = channels == "first" ? "C" + space : is_last ? space + "C" : space;
    }
    if (const auto given = problem.arguments.find("spacing");
        given != problem.arguments.end() && shape.rank() > 1)
        take_spacing(given->second, like);
    return like;
}

} // namespace proxkit::cli

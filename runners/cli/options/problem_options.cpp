#include "problem_options.hpp"

#include "command.hpp"
#include "parsing/text.hpp"
#include "results/slabs.hpp"
#include "single_pixel/measurements.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace proxkit::cli {
namespace {

using Input = Declaration::Input;

/// How many of the first parameters the operand gives.
std::size_t given_by_operand(const Declaration& declaration) {
    const auto& parameters = declaration.parameters;
    if (declaration.input == Input::measurements) {
        constexpr std::size_t in_version_1 = 5; // b, rows, perm, shape and version
        constexpr std::array later{"patterns", "frequencies", "variance", "haar", "levels"};
        std::size_t count = in_version_1;
        while (count < std::min(parameters.size(), in_version_1 + later.size()) &&
               parameters[count].name == later.at(count - in_version_1))
            ++count;
        return count > in_version_1 + 1 ? count : in_version_1;
    }
    return std::min<std::size_t>(declaration.input == Input::dataset ? 2 : 1,
                                 declaration.parameters.size());
}

Option option_of(const Parameter& parameter) {
    constexpr std::array value_names{"X", "N", "", "NAME", "ARRAY", "FILE", "SPEC", "SPEC", "SPEC"};
    return {parameter.name, value_names.at(static_cast<std::size_t>(parameter.type)),
            help_of(parameter)};
}

/// What is typed wins over what the file says.
Arguments scan_arguments(const Declaration& declaration, const Given& given, ValueReader& reader) {
    std::vector<std::string> names;
    for (const Parameter& parameter : declaration.parameters)
        if (!given.has(parameter.name))
            names.push_back(parameter.name);
    const std::string& file = given.operands.front();
    reader.files.push_back(file);
    detail::Bundle scan = detail::load_scan(file, names,
                                            {.nan = detail::ReadOptions::Nan::accept,
                                             .own_units = reader.own_units(),
                                             .notify = warn,
                                             .slab = reader.slab,
                                             .takes_unwritten = reader.takes_unwritten});
    reader.metadata[file] = scan.metadata;
    if (given.has("arc") || given.has("angles"))
        for (const char* name : {"arc", "angles", "radians"})
            scan.arrays.erase(name);

    Arguments arguments(scan.words.begin(), scan.words.end());
    for (const auto& [name, array] : scan.arrays)
        arguments.emplace(name, array.size() == 1 ? Value(array[0]) : Value(array));
    return arguments;
}

Arguments operand_arguments(const Declaration& declaration, const Given& given,
                            ValueReader& reader) {
    const std::string& file = given.operands.front();
    const auto& parameters = declaration.parameters;
    if (declaration.input == Input::measurements) {
        reader.files.push_back(file);
        Arguments arguments = imaging::arguments_of(detail::load_measurements(file));
        if (std::ranges::count(parameters, "variance", &Parameter::name) == 0)
            arguments.erase("variance");
        return arguments;
    }
    const bool is_typed_out =
        (file.starts_with('[') && file.ends_with(']')) || detail::to_numbers(file);
    if (declaration.input == Input::scan && (!is_typed_out || std::filesystem::exists(file)))
        return scan_arguments(declaration, given, reader);
    if (declaration.input != Input::dataset || given.operands.size() == 2) {
        Arguments arguments;
        for (std::size_t i = 0; i < given.operands.size(); ++i)
            arguments.emplace(parameters.at(i).name,
                              reader.value(parameters[i], given.operands[i]));
        return arguments;
    }
    reader.files.push_back(file);
    io::Dataset data = detail::load_dataset(file, given.text_or("response", ""),
                                            {.nan = detail::ReadOptions::Nan::refuse,
                                             .notify = warn,
                                             .takes_unwritten = reader.takes_unwritten,
                                             .refuses_infinity = true});
    reader.columns = data.names;
    return {{parameters.at(0).name,
             std::visit([](auto& samples) { return Value(std::move(samples)); }, data.features)},
            {parameters.at(1).name, data.response}};
}

} // namespace

std::string help_of(const Parameter& parameter) {
    if (parameter.type == Parameter::Type::flag)
        return parameter.help;
    std::string rule = parameter.rule();
    rule.replace(0, 1, upper_case(rule.substr(0, 1)));
    const std::string fallback = parameter.fallback
                                     ? "; by default " + parameter.fallback->describe()
                                 : parameter.required ? "; required"
                                                      : "";
    return fmt::format("{} {}{}.", parameter.help, rule, fallback);
}

Usage problem_usage(const Declaration& declaration) {
    const auto& parameters = declaration.parameters;
    const std::size_t skipped = given_by_operand(declaration);
    Usage usage{"solve " + declaration.name, declaration.summary + "."};
    OptionGroup group{"The problem", {}};
    if (!declaration.details.empty())
        usage.description += "\n\n" + declaration.details;
    if (!declaration.example.empty())
        usage.examples.push_back(declaration.example);

    usage.least_operands = usage.most_operands = std::min<std::size_t>(skipped, 1);
    if (declaration.input == Input::measurements) {
        usage.synopsis += " MEASUREMENTS.npz";
    } else if (declaration.input == Input::dataset) {
        usage.synopsis += fmt::format(" (TABLE | {} {})", upper_case(parameters.at(0).name),
                                      upper_case(parameters.at(1).name));
        usage.most_operands = 2;
        group.options.push_back({"response", "COLUMN",
                                 "The table's column of responses, by name or by number from 1. A "
                                 "LIBSVM file needs none."});
    } else if (skipped > 0) {
        usage.synopsis += " " + upper_case(parameters[0].name);
        usage.description += "\n\n" + upper_case(parameters[0].name) + ": " + parameters[0].help;
    }
    usage.synopsis += " -o OUT [OPTIONS]";
    for (const Parameter& parameter : std::span(parameters).subspan(skipped))
        group.options.push_back(option_of(parameter));
    usage.groups.push_back(std::move(group));
    if (takes_slabs(declaration))
        usage.groups.push_back(slab_options());
    return usage;
}

Spec read_problem(const Declaration& declaration, const Given& given, ValueReader& reader) {
    Spec spec(declaration.name);
    if (!given.operands.empty())
        spec.arguments = operand_arguments(declaration, given, reader);
    for (const Parameter& parameter :
         std::span(declaration.parameters).subspan(given_by_operand(declaration)))
        if (given.has(parameter.name))
            spec.arguments.insert_or_assign(parameter.name,
                                            reader.value(parameter, given.text(parameter.name)));
    return spec;
}

} // namespace proxkit::cli

#include "values.hpp"

#include "command.hpp"

#include <proxkit/io.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace proxkit::cli {
namespace {

using Nan = detail::ReadOptions::Nan;

bool is_bracketed(const std::string& text) {
    return text.starts_with('[') && text.ends_with(']');
}

} // namespace

detail::Loaded ValueReader::load(const std::string& source, detail::ReadOptions how) {
    files.push_back(source);
    how.own_units = own_units_;
    how.notify = warn;
    how.takes_unwritten = takes_unwritten;
    detail::Loaded loaded = detail::load(source, how);
    metadata[source] = loaded.metadata;
    omissions[source] = loaded.omissions;
    return loaded;
}

detail::ReadFile ValueReader::file_reader() {
    return [this](const Parameter& parameter, const std::string& source) -> Value {
        const auto is_reached = [](Parameter::Bound bound) {
            return std::isinf(bound.value) && bound.included;
        };
        detail::Loaded loaded =
            load(source, {.nan = parameter.gaps ? Nan::accept : Nan::refuse,
                          .slab = detail::is_by_rows(parameter.name) ? slab : std::nullopt,
                          .refuses_infinity =
                              !is_reached(parameter.lower) && !is_reached(parameter.upper)});
        if (parameter.type != Parameter::Type::matrix)
            return loaded.array();
        columns = loaded.names;
        return std::visit([](auto& read) { return Value(std::move(read)); }, loaded.values);
    };
}

Array ValueReader::array(const std::string& text, bool positional) {
    if (const std::optional<Array> list = detail::to_numbers(text))
        return *list;
    if (!is_bracketed(text))
        return load(text, {.nan = Nan::refuse, .positional = positional, .refuses_infinity = true})
            .array();
    const Value read = value(Parameter::array("the array", "").may_be_infinite(), text);
    return *read.array();
}

Spec ValueReader::spec(Kind kind, const std::string& text) {
    return detail::parse_spec(registry_, kind, text, file_reader());
}

Value ValueReader::value(const Parameter& parameter, const std::string& text) {
    using Type = Parameter::Type;
    if (const auto choice = parameter.choice_named(text))
        return *choice;
    if (const std::optional<double> number = to_number(text))
        return *number;
    if (parameter.lists)
        if (const auto list =
                detail::to_numbers(is_bracketed(text) ? text.substr(1, text.size() - 2) : text))
            return *list;
    switch (parameter.type) {
    case Type::flag:
        return text.empty() || text == "true" ? Value(true) : text == "false" ? Value(false) : text;
    case Type::array:
    case Type::matrix:
        if (const std::optional<Array> list = detail::to_numbers(text))
            return *list;
        if (!is_bracketed(text))
            return file_reader()(parameter, text); // Whatever marks its name holds.
        [[fallthrough]];
    case Type::function:
    case Type::linear_operator:
    case Type::linear_operators:
        return detail::parse_value(registry_, parameter, text, file_reader());
    case Type::number:
    case Type::integer:
        if (const std::size_t colon = text.rfind(':');
            colon != std::string::npos && std::filesystem::exists(text.substr(0, colon)))
            return file_reader()(parameter, text);
        [[fallthrough]];
    default:
        return text; // The declaration's check refuses it, with the rule.
    }
}

Option unwritten_option() {
    return {"accept-unwritten", "",
            "Reads what was never written to an HDF5 dataset as its fill value, by default 0."};
}

std::vector<Option> shape_options(const std::string& help) {
    return {{"shape", "HxW", help}, {"complex", "", "With --shape: the entries are complex."}};
}

std::optional<Shape> read_shape(const Given& given) {
    if (!given.has("shape")) {
        if (given.has("complex"))
            throw Error("--complex needs --shape");
        return {};
    }
    return parse_shape(given.text("shape"), given.has("complex"));
}

Shape parse_shape(const std::string& text, bool is_complex) {
    const Array lengths =
        detail::to_numbers(is_bracketed(text) ? text.substr(1, text.size() - 2) : text)
            .value_or(Array());
    std::vector<std::size_t> extents;
    for (std::size_t i = 0; i < lengths.size(); ++i)
        if (lengths[i] >= 1 && lengths[i] <= 0x1p53 && lengths[i] == std::floor(lengths[i]))
            extents.push_back(static_cast<std::size_t>(lengths[i]));
    if (extents.empty() || extents.size() < lengths.size())
        throw Error("--shape is '" + text +
                    "', and must be positive integers, such as 100 or 64x64");
    return Shape(std::move(extents), is_complex);
}

} // namespace proxkit::cli

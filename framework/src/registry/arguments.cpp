#include "arguments.hpp"

#include <proxkit/detail/extremes.hpp>
#include <proxkit/detail/text.hpp>
#include <proxkit/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace proxkit::detail {
namespace {

using Type = Parameter::Type;

bool within_bounds(const Parameter& parameter, double value) {
    const auto [lower, upper] = std::pair(parameter.lower, parameter.upper);
    return (lower.included ? value >= lower.value : value > lower.value) &&
           (upper.included ? value <= upper.value : value < upper.value);
}

bool is_allowed_number(const Parameter& parameter, double value) {
    if (parameter.type == Type::flag)
        return value == 0 || value == 1;
    const bool whole = value == std::floor(value) && std::abs(value) <= 0x1p53;
    return within_bounds(parameter, value) && (parameter.type != Type::integer || whole);
}

void check_structure(const std::string& name, const SparseMatrix& matrix) {
    const auto& starts = matrix.row_start;
    const bool sound =
        matrix.shape.rank() == 2 && starts.size() == matrix.shape[0] + 1 &&
        std::ranges::is_sorted(starts) && starts.front() == 0 &&
        starts.back() == matrix.columns.size() &&
        matrix.values.size() == starts.back() * (matrix.shape.is_complex() ? 2 : 1) &&
        std::ranges::all_of(matrix.columns, [&](std::size_t j) { return j < matrix.shape[1]; });
    if (!sound)
        throw Error(name + " is no valid matrix in compressed sparse rows");
}

/// A row or a column will do.
bool is_list(const Array& array) {
    return !array.empty() && std::ranges::count(array.shape().extents(), array.size()) > 0;
}

/// The value as the parameter's type holds it, or nothing if it breaks the rule.
std::optional<Value> conformed(const Parameter& parameter, const Value& value) {
    if (const auto choice =
            value.text() != nullptr ? parameter.choice_named(*value.text()) : std::nullopt)
        return *choice;
    const bool is_array = parameter.type == Type::array || parameter.type == Type::matrix;
    if (is_array && value.sparse()) {
        check_structure(parameter.name, *value.sparse());
        check_entries(parameter, value.sparse()->values);
        return value;
    }
    if (is_array && value.array() != nullptr) {
        check_entries(parameter, *value.array());
        return value;
    }
    switch (parameter.type) {
    case Type::choice:
    case Type::matrix:
        return {};
    case Type::function:
    case Type::linear_operator:
    case Type::linear_operators:
        if (value.text() != nullptr)
            return Value(Spec(*value.text()));
        if (value.specs() == nullptr || value.specs()->empty() ||
            (value.specs()->size() > 1 && parameter.type != Type::linear_operators))
            return {};
        return value;
    default:
        if (value.array() != nullptr && value.array()->size() == 1)
            return conformed(parameter, (*value.array())[0]);
        if (const Array* list = value.array();
            list != nullptr && parameter.lists && is_list(*list)) {
            check_entries(parameter, *list);
            return list->reshaped({list->size()});
        }
        if (value.number() == nullptr || !is_allowed_number(parameter, *value.number()))
            return {};
        return value;
    }
}

[[noreturn]] void refuse_name(const Declaration& declaration, const std::string& name) {
    std::vector<std::string> names;
    for (const Parameter& parameter : declaration.parameters)
        names.push_back(parameter.name);
    throw Error(fmt::format("it has no parameter '{}'.{} See 'proxkit describe {}'.", name,
                            suggestion(name, names), declaration.name));
}

} // namespace

void check_entries(const Parameter& parameter, const Array& array) {
    if (const auto [least, most, has_nan] = extremes_of(array); within_bounds(parameter, least) &&
                                                                within_bounds(parameter, most) &&
                                                                (parameter.gaps || !has_nan))
        return;
    for (std::size_t i = 0; i < array.size(); ++i)
        if (!within_bounds(parameter, array[i]) && !(parameter.gaps && std::isnan(array[i])))
            throw Error(fmt::format("{} holds {} at index {}, and must be {}", parameter.name,
                                    std::isnan(array[i]) ? "NaN" : text(array[i]),
                                    array.shape().is_complex() ? i / 2 : i,
                                    std::isfinite(array[i]) ? parameter.rule() : "finite"));
}

Arguments checked_arguments(const Declaration& declaration, const Arguments& given) {
    for (const auto& argument : given)
        if (std::ranges::find(declaration.parameters, argument.first, &Parameter::name) ==
            declaration.parameters.end())
            refuse_name(declaration, argument.first);

    Arguments checked;
    for (const Parameter& parameter : declaration.parameters) {
        const auto found = given.find(parameter.name);
        const Value* value = found != given.end() ? &found->second
                             : parameter.fallback ? &*parameter.fallback
                                                  : nullptr;
        if (value == nullptr && parameter.required)
            throw Error(fmt::format("it needs {}, {}. {}", parameter.name, parameter.rule(),
                                    parameter.help));
        if (value == nullptr)
            continue;
        std::optional<Value> accepted = conformed(parameter, *value);
        if (!accepted)
            throw Error(fmt::format("{} is {}, and must be {}", parameter.name, value->describe(),
                                    parameter.rule()));
        checked.emplace(parameter.name, *std::move(accepted));
    }
    return checked;
}

} // namespace proxkit::detail

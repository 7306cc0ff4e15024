#include <proxkit/declaration.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace proxkit {
namespace {

template <class Change>
Parameter changed(Parameter parameter, const Change& change) {
    change(parameter);
    return parameter;
}

std::string bounds_in_words(const Parameter& parameter) {
    const auto [lower, upper] = std::pair(parameter.lower, parameter.upper);
    std::string words;
    if (std::isfinite(lower.value))
        words = fmt::format(" {} {}", lower.included ? "≥" : ">", lower.value);
    if (std::isfinite(upper.value))
        words += fmt::format("{} {} {}", words.empty() ? "" : " and", upper.included ? "≤" : "<",
                             upper.value);
    return words;
}

} // namespace

Parameter Parameter::number(std::string name, std::string help) {
    return {std::move(name), Type::number, std::move(help)};
}

Parameter Parameter::integer(std::string name, std::string help) {
    return Parameter{std::move(name), Type::integer, std::move(help)}.at_least(0);
}

Parameter Parameter::flag(std::string name, std::string help) {
    return Parameter{std::move(name), Type::flag, std::move(help)}.by_default(false);
}

Parameter Parameter::choice(std::string name, std::vector<std::string> choices, std::string help) {
    const std::string first = choices.at(0);
    return Parameter{std::move(name), Type::choice, std::move(help)}.by_default(first).or_one_of(
        std::move(choices));
}

Parameter Parameter::array(std::string name, std::string help) {
    return {std::move(name), Type::array, std::move(help)};
}

Parameter Parameter::matrix(std::string name, std::string help) {
    return {std::move(name), Type::matrix, std::move(help)};
}

Parameter Parameter::function(std::string name, std::string help) {
    return {std::move(name), Type::function, std::move(help)};
}

Parameter Parameter::linear_operator(std::string name, std::string help) {
    return {std::move(name), Type::linear_operator, std::move(help)};
}

Parameter Parameter::linear_operators(std::string name, std::string help) {
    return {std::move(name), Type::linear_operators, std::move(help)};
}

Parameter Parameter::by_default(Value value) const {
    return changed(optional(), [&](Parameter& p) { p.fallback = std::move(value); });
}

Parameter Parameter::optional() const {
    return changed(*this, [](Parameter& p) { p.required = false; });
}

Parameter Parameter::at_least(double bound) const {
    return changed(*this, [=](Parameter& p) { p.lower = {bound, true}; });
}

Parameter Parameter::above(double bound) const {
    return changed(*this, [=](Parameter& p) { p.lower = {bound, false}; });
}

Parameter Parameter::at_most(double bound) const {
    return changed(*this, [=](Parameter& p) { p.upper = {bound, true}; });
}

Parameter Parameter::below(double bound) const {
    return changed(*this, [=](Parameter& p) { p.upper = {bound, false}; });
}

Parameter Parameter::may_be_infinite() const {
    return changed(*this, [](Parameter& p) {
        for (Bound* bound : {&p.lower, &p.upper})
            bound->included = bound->included || std::isinf(bound->value);
    });
}

Parameter Parameter::may_have_gaps() const {
    return changed(*this, [](Parameter& p) { p.gaps = true; });
}

Parameter Parameter::or_one_of(std::vector<std::string> words) const {
    return changed(*this, [&](Parameter& p) { p.choices = std::move(words); });
}

Parameter Parameter::or_a_list() const {
    return changed(*this, [](Parameter& p) { p.lists = true; });
}

std::optional<std::string> Parameter::choice_named(std::string_view word) const {
    const auto folded = [](unsigned char letter) { return std::tolower(letter); };
    auto found = std::ranges::find(choices, word);
    if (found == choices.end())
        found = std::ranges::find_if(choices, [&](const std::string& choice) {
            return std::ranges::equal(choice, word, {}, folded, folded);
        });
    return found == choices.end() ? std::nullopt : std::optional(*found);
}

std::string Parameter::rule() const {
    const std::string words = fmt::format("{}", fmt::join(choices, ", "));
    const std::string limits = bounds_in_words(*this) + (lists ? ", or a list of them" : "") +
                               (words.empty() ? "" : ", or " + words);
    switch (type) {
    case Type::number:
        return "a number" + limits;
    case Type::integer:
        return "an integer" + limits;
    case Type::flag:
        return "true or false";
    case Type::choice:
        return "one of " + words;
    case Type::array:
        return "a number or an array" + limits;
    case Type::matrix:
        return "a matrix" + limits;
    case Type::function:
        return "a function";
    case Type::linear_operator:
        return "an operator";
    case Type::linear_operators:
        break;
    }
    return "a list of operators";
}

} // namespace proxkit

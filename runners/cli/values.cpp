#include "values.hpp"

#include "command.hpp"

#include <proxkit/io.hpp>

namespace proxkit::cli {
namespace {

std::optional<Array> to_list(std::string_view text) {
    std::vector<double> numbers;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find_first_of(",x", start), text.size());
        const std::optional<double> number = to_number(text.substr(start, end - start));
        if (!number)
            return {};
        numbers.push_back(*number);
        start = end + 1;
    }
    return Array(numbers);
}

} // namespace

Array ValueReader::array(const std::string& text) {
    if (const std::optional<Array> list = to_list(text))
        return *list;
    files.push_back(text);
    return io::read_array(text, warn);
}

Spec ValueReader::spec(Kind kind, const std::string& text) {
    return registry_.find(kind, text).declaration.name;
}

Value ValueReader::value(const Parameter& parameter, const std::string& text) {
    using Type = Parameter::Type;
    if (std::ranges::count(parameter.choices, text) > 0)
        return text;
    if (const std::optional<double> number = to_number(text))
        return *number;
    switch (parameter.type) {
    case Type::flag:
        return text.empty() || text == "true" ? Value(true) : text == "false" ? Value(false) : text;
    case Type::array:
        return array(text);
    case Type::matrix:
        files.push_back(text);
        return std::visit([](auto read) { return Value(std::move(read)); },
                          io::read_matrix(text, warn));
    case Type::function:
        return spec(Kind::function, text);
    case Type::linear_operator:
    case Type::linear_operators:
        return spec(Kind::linear_operator, text);
    default:
        return text; // The declaration's check refuses it, with the rule.
    }
}

} // namespace proxkit::cli

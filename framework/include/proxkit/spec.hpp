#pragma once

#include <proxkit/array.hpp>

#include <map>
#include <memory>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

namespace proxkit {

struct Plugin;
struct Spec;

/// An argument of a plugin. Flags and integers are numbers, and a shape is an array of extents.
class PROXKIT_API Value {
public:
    template <class Number>
    requires std::is_arithmetic_v<Number> Value(Number number)
        : held_(static_cast<double>(number)) {}
    Value(std::string text) : held_(std::move(text)) {}
    Value(const char* text) : held_(std::string(text)) {}
    Value(Array array) : held_(std::move(array)) {}
    Value(const Shape& shape);
    Value(SparseMatrix matrix);
    Value(Spec spec);
    Value(std::vector<Spec> specs);

    /// Each is null unless the value is of that type. A single Spec is a list of one.
    [[nodiscard]] const double* number() const;
    [[nodiscard]] const std::string* text() const;
    [[nodiscard]] const Array* array() const;
    [[nodiscard]] std::shared_ptr<const SparseMatrix> sparse() const;
    [[nodiscard]] const std::vector<Spec>* specs() const;

    /// For messages: "0.1", "periodic", "a 24x40 array".
    [[nodiscard]] std::string describe() const;

private:
    std::variant<double, std::string, Array, std::shared_ptr<const SparseMatrix>,
                 std::shared_ptr<const std::vector<Spec>>>
        held_;
};

using Arguments = std::map<std::string, Value, std::less<>>;

/// A plugin's name with its arguments: Spec{"l1", {{"weight", 0.1}}}.
struct PROXKIT_API Spec {
    Spec(const char* plugin_name) : name(plugin_name) {}
    Spec(std::string plugin_name, Arguments given = {})
        : name(std::move(plugin_name)), arguments(std::move(given)) {}

    std::string name;
    Arguments arguments;
    /// If set, this plugin is used and the registry is not asked for `name`.
    std::shared_ptr<const Plugin> plugin;
};

} // namespace proxkit

#pragma once

#include "options.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::cli {

/// Turns what users type into arguments, and remembers the files that it reads on the way.
class ValueReader {
public:
    explicit ValueReader(const Registry& registry) : registry_(registry) {}

    /// An array is a number, a list such as 1,2,3 or 64x64 or [[1, 2], [3, 4]], or a file.
    [[nodiscard]] Value value(const Parameter& parameter, const std::string& text);
    [[nodiscard]] Array array(const std::string& text);
    [[nodiscard]] Spec spec(Kind kind, const std::string& text);

    std::vector<std::string> files; ///< No output may replace one of these.

private:
    [[nodiscard]] detail::ReadFile file_reader();

    const Registry& registry_;
};

/// --shape and --complex.
std::vector<Option> shape_options(const std::string& help);
std::optional<Shape> read_shape(const Given& given);

} // namespace proxkit::cli

#pragma once

#include "options.hpp"

#include <proxkit/detail/files.hpp>
#include <proxkit/registry.hpp>

namespace proxkit::cli {

/// Turns what users type into arguments, and remembers the files that it reads on the way.
class ValueReader {
public:
    explicit ValueReader(const Registry& registry, bool own_units = false)
        : registry_(registry), own_units_(own_units) {}

    /// An array is a number, a list such as 1,2,3 or 64x64 or [[1, 2], [3, 4]], or a file.
    [[nodiscard]] Value value(const Parameter& parameter, const std::string& text);
    /// If `positional`, the caller sees to the file's omissions.
    [[nodiscard]] Array array(const std::string& text, bool positional = false);
    [[nodiscard]] Spec spec(Kind kind, const std::string& text);

    /// Whether an image's integers are read as they are.
    [[nodiscard]] bool own_units() const { return own_units_; }

    bool takes_unwritten = false;
    std::vector<std::string> columns; ///< The names of those of the last matrix, if it has any.
    std::optional<detail::Slab> slab; ///< Of a scan, and of the arrays that go with its rows.
    std::vector<std::string> files;   ///< No output may replace one of these.
    /// What each of those holds beside its values.
    std::map<std::string, detail::Metadata> metadata;
    std::map<std::string, std::vector<detail::Omission>> omissions;

private:
    [[nodiscard]] detail::ReadFile file_reader();
    [[nodiscard]] detail::Loaded load(const std::string& source, detail::ReadOptions how);

    const Registry& registry_;
    bool own_units_;
};

Option unwritten_option();

/// --shape and --complex.
std::vector<Option> shape_options(const std::string& help);
std::optional<Shape> read_shape(const Given& given);
Shape parse_shape(const std::string& text, bool is_complex);

} // namespace proxkit::cli

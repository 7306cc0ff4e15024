#pragma once

#include "command.hpp"

namespace proxkit::cli {

/// The file after --config: an option a line, as `name = value`.
class ConfigFile {
public:
    static OptionGroup options();

    /// Reads the file that the words name, if any, and adds its plugin folders to the invocation.
    explicit ConfigFile(Invocation& invocation);

    /// What was typed, and from the file whatever was not.
    [[nodiscard]] Given merged(Usage usage, const std::vector<std::string>& words) const;

    struct Setting {
        std::string place; ///< "run.cfg, line 3"
        std::string name, value;
    };

private:
    std::vector<Setting> settings_;
};

} // namespace proxkit::cli

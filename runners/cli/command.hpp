#pragma once

#include "parsing/options.hpp"

#include <proxkit/registry.hpp>

namespace proxkit::cli {

/// One run of the program.
class Invocation {
public:
    /// Takes each --plugin-dir out of the words, wherever it stands.
    explicit Invocation(const std::vector<std::string>& typed);

    /// Loads the plugins when first called.
    const Registry& registry();

    std::vector<std::string> words; ///< What the command has yet to read.
    std::vector<std::string> plugin_folders;

private:
    std::optional<Registry> registry_;
};

struct Command {
    int rank; ///< Its place in the help.
    const char* name;
    const char* summary;
    int (*run)(Invocation&); ///< Returns the exit code.
};

/// The linker gathers the commands, so a new one is a new file and nothing else.
#define PROXKIT_COMMAND(rank, name, summary, run)                                                  \
    [[gnu::used, gnu::section("proxkit_commands"),                                                 \
      gnu::aligned(                                                                                \
          alignof(::proxkit::cli::Command))]] constexpr ::proxkit::cli::Command run##_entry {      \
        rank, name, summary, run                                                                   \
    }

/// A line on standard error.
void warn(const std::string& message);

} // namespace proxkit::cli

#include "command.hpp"
#include "parsing/flags.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/text.hpp>

#include <fmt/format.h>

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

// NOLINTBEGIN(bugprone-reserved-identifier,*-c-arrays,readability-identifier-naming)
extern "C" const proxkit::cli::Command __start_proxkit_commands[], __stop_proxkit_commands[];
// NOLINTEND(bugprone-reserved-identifier,*-c-arrays,readability-identifier-naming)

namespace proxkit::cli {
namespace {

constexpr int bad_usage = 2;

std::vector<Command> commands() {
    std::vector<Command> all(__start_proxkit_commands, __stop_proxkit_commands);
    std::ranges::sort(all, {}, &Command::rank);
    return all;
}

void print_overview(std::FILE* stream) {
    fmt::print(stream, "Usage: proxkit COMMAND [OPTIONS]\n\n"
                       "Solves min f(x) + g(Ax) by primal-dual splitting.\n\nCommands:\n");
    for (const Command& command : commands())
        fmt::print(stream, "  {:<12}{}\n", command.name, command.summary);
    fmt::print(stream, "\nOptions:\n"
                       "  --plugin-dir DIR  Also load the plugins in DIR. May be repeated.\n"
                       "  --version         Print the version and how it was built.\n"
                       "  -h, --help        Print this, or after a command, its options.\n\n"
                       "Examples:\n"
                       "  proxkit demo\n"
                       "  proxkit measure photo.png --ratio 0.4 -o m.npz\n"
                       "  proxkit solve tv-cs m.npz --truth photo.png -o out.png\n");
}

void print_version(Invocation& invocation) {
    fmt::print("proxkit {}\nprecisions: {}\nCPU levels: {} (in use: {})\nplugin libraries: {}\n"
               "plugin ABI: {}\n",
               config::version, config::precisions, config::isas, invocation.registry().isa(),
               config::plugin_libraries, config::abi);
}

int dispatch(Invocation& invocation) {
    if (invocation.words.empty()) {
        print_overview(stderr);
        return bad_usage;
    }
    const std::string name = invocation.words.front();
    invocation.words.erase(invocation.words.begin());
    if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
        name == "--version" ? print_version(invocation) : print_overview(stdout);
        return 0;
    }
    std::vector<std::string> names;
    for (const Command& command : commands()) {
        if (name == command.name)
            return command.run(invocation);
        names.emplace_back(command.name);
    }
    throw Error(fmt::format("no command named '{}'.{} See 'proxkit --help'.", name,
                            detail::suggestion(name, names)));
}

} // namespace

Invocation::Invocation(const std::vector<std::string>& typed) {
    const std::string option = "--plugin-dir";
    for (auto word = typed.begin(); word != typed.end(); ++word) {
        if (word->starts_with(option + "="))
            plugin_folders.push_back(word->substr(option.size() + 1));
        else if (*word != option)
            words.push_back(*word);
        else if (++word != typed.end())
            plugin_folders.push_back(*word);
        else
            throw Error(option + " needs a folder");
    }
}

const Registry& Invocation::registry() {
    if (!registry_)
        registry_.emplace(plugin_folders, warn);
    return *registry_;
}

void warn(const std::string& message) {
    // On a terminal, the message replaces any progress bar.
    fmt::print(stderr, "{}proxkit: {}\n", isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "",
               with_flags(message));
}

} // namespace proxkit::cli

int main(int argc, char** argv) { // NOLINT(bugprone-exception-escape): only if stderr is closed.
    using namespace proxkit::cli;
    // A file that outgrows `ulimit -f` is then a failed write like any other.
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
    // Parallel work is proxkit's own, so OpenBLAS need start no threads. None is running yet.
    setenv("OPENBLAS_NUM_THREADS", "1", 1); // NOLINT(concurrency-mt-unsafe)
    try {
        Invocation invocation({argv + 1, argv + argc});
        const int code = dispatch(invocation);
        if (std::fflush(stdout) != 0)
            throw proxkit::Error("cannot write to the standard output");
        return code;
    } catch (const HelpShown&) {
        return 0;
    } catch (const std::bad_alloc&) {
        warn("there is not enough memory");
    } catch (const std::exception& error) {
        warn(error.what());
    }
    return bad_usage;
}

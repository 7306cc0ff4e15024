#include "command.hpp"
#include "documents/plugin_templates.hpp"
#include "parsing/text.hpp"

#include <proxkit/io.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

namespace proxkit::cli {
namespace {

struct Starter {
    Kind kind;
    const char* source;
    const char* use; ///< Options of solve custom that try it.
};

constexpr std::array starters{
    Starter{Kind::function, templates::function, "--g @NAME@"},
    Starter{Kind::linear_operator, templates::linear_operator, "--g l1 --A @NAME@"},
    Starter{Kind::scheme, templates::scheme, "--g l1 --scheme @NAME@"}};

const Starter& starter_for(const std::string& kind) {
    for (const Starter& starter : starters)
        if (to_string(starter.kind) == kind)
            return starter;
    throw Error("the kind is '" + kind + "', and must be function, operator or scheme");
}

void check_plugin_name(const std::string& name, Kind kind, const Registry& registry) {
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos ||
        name.empty() || name.front() < 'a' || to_number(name))
        throw Error("the name is '" + name + "', and must be lower-case letters, digits and " +
                    "hyphens, from a letter on, such as my-prox");
    for (const Plugin* plugin : registry.list(kind))
        if (plugin->declaration.name == name)
            throw Error(fmt::format("{} already defines the {} '{}'; choose another name",
                                    plugin->file, to_string(kind), name));
}

/// The CMake package lies beside the built-in plugins, in a build tree as in an installed one.
std::filesystem::path package_folder(const Registry& registry) {
    for (const Kind kind : {Kind::scheme, Kind::function, Kind::linear_operator})
        for (const Plugin* plugin : registry.list(kind))
            if (auto folder = std::filesystem::path(plugin->file).parent_path().parent_path() /
                              "cmake/proxkit";
                plugin->built_in && exists(folder))
                return folder;
    warn("this copy of proxkit has no CMake package; build the plugin against one that has");
    return "PREFIX/lib/cmake/proxkit";
}

std::string for_shell(const std::string& word) {
    const bool plain = word.find_first_of(" \t\n\"'`$&|;<>()[]{}*?!#~\\") == std::string::npos;
    return plain ? word : "'" + replaced(word, "'", "'\\''") + "'";
}

int new_plugin_command(Invocation& invocation) {
    const Given given({.synopsis = "new-plugin function|operator|scheme NAME DIR",
                       .description = "Writes a CMake project with a working plugin, to make your "
                                      "own. It replaces no file.",
                       .least_operands = 3,
                       .most_operands = 3,
                       .examples = {"proxkit new-plugin function my-prox my-prox"}},
                      invocation.words);
    const Starter& starter = starter_for(given.operands[0]);
    const std::string& name = given.operands[1];
    check_plugin_name(name, starter.kind, invocation.registry());

    const std::filesystem::path folder = given.operands[2];
    const std::string file = replaced(name, "-", "_") + ".cpp";
    const std::string source = folder / file, project = folder / "CMakeLists.txt";
    for (const std::string& path : {source, project})
        if (exists(std::filesystem::symlink_status(path)))
            throw Error(path + " exists already; name a new folder");
    if (std::error_code failure; !create_directories(folder, failure) && failure)
        throw Error("cannot make the folder '" + folder.string() + "': " + failure.message());
    const auto filled = [&](const char* text) {
        return replaced(replaced(text, "@NAME@", name), "@FILE@", file);
    };
    io::write_text(source, filled(starter.source));
    io::write_text(project, filled(templates::project));

    fmt::print("Wrote {source} and {project}. Build it, check it and use it:\n\n"
               "  cmake -S {folder} -B {build} -Dproxkit_DIR={package}\n"
               "  cmake --build {build} -j\n"
               "  {program} check {name} --plugin-dir {build}\n"
               "  {program} solve custom --plugin-dir {build} --f 'squared-l2(center=[4,0,-3])' "
               "{use} -o {result}\n",
               fmt::arg("source", source), fmt::arg("project", project),
               fmt::arg("folder", for_shell(folder)),
               fmt::arg("build", for_shell(folder / "build")),
               fmt::arg("package", for_shell(package_folder(invocation.registry()))),
               fmt::arg("program", for_shell(program_invocation_name)), fmt::arg("name", name),
               fmt::arg("use", filled(starter.use)),
               fmt::arg("result", for_shell(folder / "build/x.csv")));
    return 0;
}

PROXKIT_COMMAND(60, "new-plugin", "Start a function, an operator or a scheme of your own.",
                new_plugin_command);

} // namespace
} // namespace proxkit::cli

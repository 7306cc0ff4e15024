#include "loader.hpp"

#include <proxkit/detail/folders.hpp>
#include <proxkit/plugin.hpp>

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/library_info.hpp>
#include <boost/dll/runtime_symbol_info.hpp>
#include <boost/dll/shared_library.hpp>
#include <fmt/format.h>

#include <fstream>
#include <iomanip>

namespace proxkit::detail {
namespace {

namespace fs = std::filesystem;

/// The ABI number is in the name of a section, so no code of the library runs to tell it.
void check_abi(const fs::path& file) {
    constexpr std::string_view marker = "proxkit_abi_";
    std::vector<std::string> sections;
    try {
        sections = boost::dll::library_info(file).sections();
    } catch (const std::exception&) {
        throw Error("it is damaged, or no shared library for this machine");
    }
    const auto found = std::ranges::find_if(
        sections, [&](const std::string& section) { return section.starts_with(marker); });
    if (found == sections.end())
        throw Error("it is no proxkit plugin library; build one with proxkit_add_plugin()");
    if (const std::string abi = found->substr(marker.size()); abi != std::to_string(config::abi))
        throw Error(fmt::format("it was built for plugin ABI {}, and this proxkit has ABI {}; "
                                "rebuild it",
                                abi, config::abi));
}

std::vector<Plugin> load_library(const fs::path& file) {
    check_abi(file);
    namespace load_mode = boost::dll::load_mode;
    // Never unloaded: objects that a plugin made may outlive the registry.
    const auto keep_loaded = static_cast<load_mode::type>(RTLD_NODELETE);
    const boost::dll::shared_library shared(file, load_mode::rtld_now | load_mode::rtld_local |
                                                      keep_loaded);
    const Library& library = shared.get<const Library>("proxkit_library");
    if (library.abi != config::abi)
        throw Error(fmt::format("its descriptor is of plugin ABI {}; rebuild it", library.abi));

    std::vector<Plugin> plugins;
    for (const Entry entry : std::span(library.begin, library.end))
        plugins.emplace_back(entry()).file = file;
    return plugins;
}

/// For each library, its files from the highest CPU level down.
using Builds = std::map<std::string, std::map<Isa, fs::path, std::greater<>>>;

Builds builds_in(const fs::path& folder) {
    Builds builds;
    for (const fs::path& file : fs::directory_iterator(folder)) {
        if (file.extension() != ".so")
            continue;
        fs::path name = file.stem();
        Isa level = 0;
        for (Isa isa = 1; isa < isa_names.size(); ++isa)
            if (file.stem().extension() == "." + std::string(isa_names[isa])) {
                name = name.stem();
                level = isa;
            }
        builds[name][level] = file;
    }
    return builds;
}

/// The usual slip is to name a plugin's project, and not the folder that it was built in.
std::string no_library_in(const fs::path& folder) {
    std::error_code unreadable;
    const fs::directory_iterator probe(folder / "build", unreadable);
    const bool is_project = !unreadable && !builds_in(folder / "build").empty();
    return fmt::format("the plugin folder {} holds no library, whose name would end in .so{}",
                       folder.string(),
                       is_project ? ". Did you mean " + (folder / "build").string() + "?" : "");
}

/// Empty if the built-in library does load.
std::string why_absent(const std::string& library, Isa isa) {
    if (std::string_view(config::plugin_libraries).find(library) == std::string_view::npos)
        return fmt::format("This proxkit was built without it; add {} to PROXKIT_PLUGINS", library);
    const std::string name = "proxkit-" + library;
    const auto files = builds_in(built_in_folder())[name];
    const auto best = files.lower_bound(isa);
    if (best == files.end())
        return (built_in_folder() / name).string() + ".so is missing; install proxkit again";
    try {
        load_library(best->second);
    } catch (const std::exception& error) {
        return fmt::format("It cannot be loaded: {}", error.what());
    }
    return "";
}

} // namespace

const fs::path& built_in_folder() {
    static const fs::path folder =
        fs::weakly_canonical(boost::dll::this_line_location()).parent_path() / "proxkit";
    return folder;
}

std::vector<Plugin> load_folder(const fs::path& folder, Isa isa, const Notify& notify) {
    std::vector<Plugin> plugins;
    const Builds builds = builds_in(folder);
    if (builds.empty())
        notify(no_library_in(folder));
    for (const auto& [name, files] : builds) {
        if (files.rbegin()->first > isa)
            notify(fmt::format("skipping {}: it needs a CPU level above {}",
                               files.rbegin()->second.string(), isa_names[isa]));
        for (auto build = files.lower_bound(isa); build != files.end(); ++build) {
            try {
                std::ranges::move(load_library(build->second), std::back_inserter(plugins));
                break;
            } catch (const std::exception& error) {
                notify(fmt::format("skipping {}: {}", build->second.string(), error.what()));
            }
        }
    }
    return plugins;
}

void refuse_if_optional(std::optional<Kind> kind, std::string_view name, Isa isa) {
    std::ifstream list(built_in_folder() / "optional.txt");
    std::string its_kind, its_name, library, needs;
    while (list >> its_kind >> its_name >> library >> std::quoted(needs)) {
        if (its_name != name || (kind && to_string(*kind) != its_kind))
            continue;
        if (const std::string cause = why_absent(library, isa); !cause.empty())
            throw Error(fmt::format("the {} '{}' is in the plugin library '{}', which needs {}. {}",
                                    its_kind, name, library, needs, cause));
    }
}

} // namespace proxkit::detail

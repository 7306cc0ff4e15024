#pragma once

#include "base/cpu.hpp"

#include <proxkit/registry.hpp>

#include <filesystem>

namespace proxkit::detail {

/// The plugins of the libraries in a folder. Of NAME.so and NAME.LEVEL.so it takes the highest
/// level up to `isa`. A file that cannot be used is named to `notify`.
std::vector<Plugin> load_folder(const std::filesystem::path& folder, Isa isa, const Notify& notify);

/// For a name that was not found. If an optional built-in library would give it, throws an error
/// that names the library, what it needs and why it is absent.
void refuse_if_optional(std::optional<Kind> kind, std::string_view name, Isa isa);

} // namespace proxkit::detail

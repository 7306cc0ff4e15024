#pragma once

#include <proxkit/api.hpp>

#include <filesystem>

namespace proxkit::detail {

/// proxkit/ beside the framework's library. It holds the built-in plugins and the formats' modules.
PROXKIT_API const std::filesystem::path& built_in_folder();

} // namespace proxkit::detail

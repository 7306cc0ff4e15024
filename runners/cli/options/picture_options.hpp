#pragma once

#include "parsing/options.hpp"

#include <proxkit/detail/files.hpp>

namespace proxkit::cli {

/// --bits, --display and --units.
std::vector<Option> picture_options();
detail::Presentation read_presentation(const Given& given);

bool is_picture(const std::string& path);

} // namespace proxkit::cli

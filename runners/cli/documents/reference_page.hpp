#pragma once

#include <proxkit/registry.hpp>

namespace proxkit::cli {

/// Every declaration of these kinds, in Markdown.
std::string reference_page(const Registry& registry, const std::vector<Kind>& kinds);

} // namespace proxkit::cli

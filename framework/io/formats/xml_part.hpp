#pragma once

#include <pugixml.hpp>

#include <functional>
#include <string>

/// The XML files in a zip archive, with the namespace prefixes of their elements taken off. One
/// that is absent counts as empty.
namespace proxkit::io {

pugi::xml_document read_xml_part(const std::string& path, const std::string& part);

/// Hands `use` each element `tag` of the element `parent`, and holds only a few at a time.
void for_each_element(const std::string& path, const std::string& part, std::string_view parent,
                      std::string_view tag, const std::function<void(pugi::xml_node)>& use);

} // namespace proxkit::io

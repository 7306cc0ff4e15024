#pragma once

#include <string>
#include <string_view>

/// Any bytes, such as a file's name, as plain text in each format. A control character, or a byte
/// that is not UTF-8, becomes '?'.
namespace proxkit::studies {

/// For HTML and SVG.
std::string xml_text(std::string_view text);

/// Sets the paper's symbols as mathematics, and what pdfLaTeX has no letter for as "U+56FE".
std::string latex_text(std::string_view text);

/// Quotes as RFC 4180 says. An apostrophe goes before what a spreadsheet would take as a formula.
std::string csv_text(std::string_view text);

/// The number of characters.
std::size_t length_of(std::string_view text);

} // namespace proxkit::studies

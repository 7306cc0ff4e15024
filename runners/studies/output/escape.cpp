#include "escape.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <map>
#include <vector>

namespace proxkit::studies {
namespace {

struct Character {
    char32_t code = '?';
    std::string_view bytes = "?";
};

bool is_printable(char32_t code) {
    return (code >= 0x20 && code < 0x7f) || (code >= 0xa0 && code < 0xd800) ||
           (code >= 0xe000 && code < 0xfffe) || (code >= 0x10000 && code < 0x110000);
}

Character first_character(std::string_view text) {
    constexpr std::array<char32_t, 5> least_code{0, 0, 0x80, 0x800, 0x10000}; // By length.
    const auto lead = static_cast<unsigned char>(text.front());
    const auto ones = static_cast<std::size_t>(std::countl_one(lead));
    const std::size_t length = std::max<std::size_t>(ones, 1);
    if (ones == 1 || length >= least_code.size() || length > text.size())
        return {};
    char32_t code = lead & (0x7fU >> ones);
    for (const char byte : text.substr(1, length - 1)) {
        if ((byte & 0xc0) != 0x80)
            return {};
        code = code << 6 | static_cast<char32_t>(byte & 0x3f);
    }
    if (code < least_code.at(length) || !is_printable(code))
        return {};
    return {code, text.substr(0, length)};
}

std::vector<Character> characters(std::string_view text) {
    std::vector<Character> all;
    for (; !text.empty(); text.remove_prefix(all.back().bytes.size()))
        all.push_back(first_character(text));
    return all;
}

using Replacements = std::map<char32_t, std::string_view>;

std::string replaced(std::string_view text, const Replacements& replacements,
                     bool (*is_known)(char32_t) = is_printable) {
    std::string out;
    for (const auto& [code, bytes] : characters(text)) {
        if (const auto found = replacements.find(code); found != replacements.end())
            out += found->second;
        else if (is_known(code))
            out += bytes;
        else
            out += fmt::format("{{[U+{:04X}]}}", static_cast<std::uint32_t>(code));
    }
    return out;
}

} // namespace

std::string xml_text(std::string_view text) {
    static const Replacements entities{
        {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}};
    return replaced(text, entities);
}

std::string latex_text(std::string_view text) {
    static const Replacements commands{
        {'&', "\\&"},
        {'%', "\\%"},
        {'$', "\\$"},
        {'#', "\\#"},
        {'_', "\\_"},
        {'{', "\\{"},
        {'}', "\\}"},
        {'\\', "\\textbackslash{}"},
        {'~', "\\textasciitilde{}"},
        {'^', "\\textasciicircum{}"},
        {'<', "\\textless{}"},
        {'>', "\\textgreater{}"},
        {'|', "\\textbar{}"},
        // These would join their neighbours, or the \\ of the row before.
        {'-', "{-}"},
        {',', "{,}"},
        {'`', "\\textasciigrave{}"},
        {'\'', "\\textquotesingle{}"},
        {'[', "{[}"},
        {']', "{]}"},
        {'*', "{*}"},
        // The paper's symbols.
        {U'α', "$\\alpha$"},
        {U'ε', "$\\varepsilon$"},
        {U'σ', "$\\sigma$"},
        {U'τ', "$\\tau$"},
        {U'‖', "$\\|$"},
        {U'∞', "$_\\infty$"},
        {U'−', "$-$"},
        {U'⁰', "$^0$"},
        {U'²', "$^2$"},
        {U'ᵀ', "$^\\top$"},
        {U'–', "--"}};
    // The T1 encoding has the letters of Latin-1.
    return replaced(text, commands,
                    [](char32_t code) { return code < 0x80 || (code >= 0xc0 && code <= 0xff); });
}

std::string csv_text(std::string_view text) {
    static const Replacements doubled{{'"', "\"\""}};
    std::string cell = replaced(text, doubled);
    if (cell.find_first_of("=+-@") == 0)
        cell.insert(0, "'");
    return cell.find_first_of(",;\"") == std::string::npos ? cell : '"' + cell + '"';
}

std::size_t length_of(std::string_view text) {
    return characters(text).size();
}

} // namespace proxkit::studies

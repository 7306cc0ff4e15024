#include "formats/xml_part.hpp"

#include "formats.hpp"

namespace proxkit::io {
namespace {

/// A tree takes some eight times its text.
constexpr std::size_t most_xml_at_once = 1 << 26;

pugi::xml_document parsed_xml(std::string_view text, const std::string& part) {
    pugi::xml_document document;
    if (!document.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_fragment))
        fail("this .xlsx file is damaged in {}", part);
    document.find_node([](pugi::xml_node node) {
        if (const std::string_view tag = node.name(); tag.find(':') != std::string_view::npos)
            node.set_name(std::string(tag.substr(tag.find(':') + 1)).c_str());
        return false;
    });
    return document;
}

void append_xml(std::string& text, std::string_view piece, const std::string& part) {
    if (text.append(piece).size() > most_xml_at_once)
        fail("this .xlsx file is damaged in {}, or too large there; save the sheet as CSV", part);
}

/// Of the tag that starts at `text[at]`, without its prefix. Empty if the text ends within it.
std::string_view tag_name(std::string_view text, std::size_t at) {
    const std::size_t begin = at + (text.substr(at).starts_with("</") ? 2 : 1),
                      end = text.find_first_of(" \t\r\n/><", begin);
    const std::string_view name = end < text.size() ? text.substr(begin, end - begin) : "";
    return name.substr(name.find(':') + 1);
}

std::size_t first_opening(std::string_view text, std::string_view tag) {
    std::size_t at = text.find('<');
    while (at < text.size() && tag_name(text, at) != tag)
        at = text.find('<', at + 1);
    return at;
}

/// Just behind it, or 0 if there is none.
std::size_t last_closing(std::string_view text, std::string_view tag) {
    text = text.substr(0, text.rfind('>') + 1);
    for (std::size_t at = text.size(); at > 0 && (at = text.rfind("</", at - 1)) < text.size();)
        if (tag_name(text, at) == tag)
            return text.find('>', at) + 1;
    return 0;
}

} // namespace

pugi::xml_document read_xml_part(const std::string& path, const std::string& part) {
    std::string text;
    read_zip_pieces(path, part, [&](std::string_view piece) { append_xml(text, piece, part); });
    return parsed_xml(text, part);
}

void for_each_element(const std::string& path, const std::string& part, std::string_view parent,
                      std::string_view tag, const std::function<void(pugi::xml_node)>& use) {
    std::string pending;
    bool has_begun = false, has_ended = false;
    read_zip_pieces(path, part, [&](std::string_view piece) {
        if (has_ended)
            return;
        append_xml(pending, piece, part);
        const std::size_t stop = last_closing(pending, parent);
        has_ended = stop > 0;
        const std::string_view text = std::string_view(pending).substr(0, has_ended ? stop : -1);
        const std::size_t begin = first_opening(text, tag), end = last_closing(text, tag);
        has_begun = has_begun || begin < text.size();
        if (begin >= end)
            return;
        for (const pugi::xml_document some = parsed_xml(text.substr(begin, end - begin), part);
             const pugi::xml_node element : some.children())
            if (element.name() == tag)
                use(element);
        pending.erase(0, end);
    });
    if (has_begun && !has_ended)
        fail("this .xlsx file is damaged in {}", part);
}

} // namespace proxkit::io

#pragma once

#include <algorithm>
#include <cctype>
#include <string>
#include <string_view>

namespace proxkit::cli {

inline std::string replaced(std::string text, std::string_view old, std::string_view by) {
    for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += by.size())
        text.replace(at, old.size(), by);
    return text;
}

inline std::string upper_case(std::string text) {
    for (char& letter : text)
        letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    return text;
}

/// "NAME: REST" as its two parts. The name is empty if the text starts with none.
inline std::pair<std::string, std::string> split_name(const std::string& text) {
    const auto end = std::ranges::find_if(
        text, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c != '-'; });
    const std::size_t length = static_cast<std::size_t>(end - text.begin()),
                      colon = text.find_first_not_of(' ', length);
    if (length == 0 || colon == std::string::npos || text[colon] != ':')
        return {"", text};
    return {text.substr(0, length),
            text.substr(std::min(text.find_first_not_of(' ', colon + 1), text.size()))};
}

} // namespace proxkit::cli

#pragma once

#include <proxkit/error.hpp>

#include <string_view>

namespace proxkit::detail {

/// A place in a SPEC. It is always past any white space.
class Cursor {
public:
    explicit Cursor(std::string_view text) : text_(text) { advance(0); }

    [[nodiscard]] std::size_t place() const { return place_; }
    [[nodiscard]] bool at_end() const { return place_ == text_.size(); }
    [[nodiscard]] bool sees(char mark) const { return !at_end() && text_[place_] == mark; }
    bool takes(char mark);

    /// A name or a number; empty if there is none here.
    std::string_view word();
    /// All up to the next comma or bracket, such as a file's name.
    std::string_view bare_text();
    /// What stands between the quote mark here and its match.
    std::string_view quoted_text();

    /// Throws an Error that quotes the text, with a caret under `place`.
    [[noreturn]] void fail(std::size_t place, const std::string& message) const;
    /// "expected `wanted`, and found …"
    [[noreturn]] void expected(const std::string& wanted) const;

private:
    /// Returns the `count` bytes that it passes first.
    std::string_view advance(std::size_t count);

    std::string_view text_;
    std::size_t place_ = 0;
};

} // namespace proxkit::detail

#pragma once

#include <proxkit/api.hpp>

#include <string>

namespace proxkit {

class Registry;

namespace detail {

/// Whatever a plugin makes.
class PROXKIT_API Component {
public:
    Component() = default;
    Component(const Component&) = delete;
    Component& operator=(const Component&) = delete;
    virtual ~Component();

    /// For messages: "function 'l1'".
    [[nodiscard]] const std::string& label() const { return label_; }

private:
    friend class proxkit::Registry;
    std::string label_ = "a plugin";
};

} // namespace detail
} // namespace proxkit

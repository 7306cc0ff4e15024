#pragma once

#include <proxkit/error.hpp>
#include <proxkit/shape.hpp>

#include <exception>
#include <new>

namespace proxkit::detail {

/// A plugin asked for a shape that nobody gave.
class UnknownShape : public Error {
public:
    using Error::Error;
};

/// Calls a plugin's code. What it throws comes out as an Error that names the plugin, with the
/// first exception nested inside.
template <class Call>
decltype(auto) guarded(const std::string& label, const Call& call) {
    try {
        return call();
    } catch (const UnknownShape& error) {
        throw UnknownShape(label + ": " + error.what());
    } catch (const std::bad_alloc&) {
        throw Error(label + ": there is not enough memory");
    } catch (const std::exception& error) {
        std::throw_with_nested(Error(label + ": " + error.what()));
    } catch (...) {
        std::throw_with_nested(Error(label + " threw something that is no std::exception"));
    }
}

inline void require_size(const std::string& label, std::size_t size, const Shape& shape) {
    if (size != shape.size())
        throw Error(label + " got " + std::to_string(size) + " reals for an array of shape " +
                    shape.text());
}

} // namespace proxkit::detail

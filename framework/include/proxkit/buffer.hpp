#pragma once

#include <proxkit/api.hpp>

#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>

namespace proxkit {

namespace detail {
PROXKIT_API std::shared_ptr<void> allocate(std::size_t bytes);

/// For memory that may never be written, and so should displace none that is in use.
struct InReserve {};
PROXKIT_API std::shared_ptr<void> allocate(std::size_t bytes, InReserve);
} // namespace detail

/// Uninitialised workspace, aligned to a cache line. A large one lies on huge pages, and takes no
/// memory until it is written. It is no part of its owner's state, so a const one is writable.
template <class T>
requires std::is_trivial_v<T>
class Buffer {
public:
    Buffer() = default;
    explicit Buffer(std::size_t size) : memory_(detail::allocate(size * sizeof(T))), size_(size) {}
    Buffer(std::size_t size, detail::InReserve tag)
        : memory_(detail::allocate(size * sizeof(T), tag)), size_(size) {}
    Buffer(const Buffer&) = delete;
    Buffer(Buffer&&) noexcept = default;
    Buffer& operator=(const Buffer&) = delete;
    Buffer& operator=(Buffer&&) noexcept = default;
    ~Buffer() = default;

    [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::span<T> span() const { return {data(), size_}; }
    T& operator[](std::size_t i) const { return data()[i]; }

private:
    std::shared_ptr<void> memory_;
    std::size_t size_ = 0;
};

} // namespace proxkit

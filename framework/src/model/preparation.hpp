#pragma once

#include <proxkit/registry.hpp>

#include <mutex>

namespace proxkit::detail {

/// What runs share when their operators are equal: the operators themselves, with their tables and
/// plans, and the facts about them. Any thread may use it.
class Preparation {
public:
    Preparation() = default;
    /// Shares all that `earlier` has used. What this one does not use in turn is not handed on, so
    /// a stream with changing operators does not pile them up.
    explicit Preparation(const Preparation* earlier);

    /// An operator has workspace, so it serves one run at a time, and comes back when it is
    /// destroyed. `registry` makes one if none is idle.
    template <Real T>
    [[nodiscard]] std::unique_ptr<LinearOperator<T>>
    lend(const Registry& registry, const Spec& spec, const std::optional<Shape>& domain);

    /// Keys are compared by value. What is kept under one has copies of its Specs.
    struct Key {
        std::string words;
        std::vector<const Spec*> specs{};
    };
    /// Null if nothing is kept under this one.
    template <class Kept>
    [[nodiscard]] std::shared_ptr<Kept> find(const Key& key) {
        return keep<Kept>(key, nullptr);
    }
    /// Returns what is kept under the key, which is `value` unless another came first.
    template <class Kept>
    std::shared_ptr<Kept> keep(const Key& key, std::shared_ptr<Kept> value) {
        return std::static_pointer_cast<Kept>(keep_any(key, std::move(value)));
    }

private:
    struct Entry {
        std::string words;
        std::vector<Spec> specs;
        std::shared_ptr<void> value;
    };
    using Entries = std::vector<std::shared_ptr<const Entry>>;

    std::shared_ptr<void> keep_any(const Key& key, std::shared_ptr<void> value);

    mutable std::mutex mutex_;
    Entries used_, inherited_;
};

} // namespace proxkit::detail

#pragma once

#include <map>
#include <mutex>
#include <utility>

namespace proxkit::detail {

/// Values that are worked out when they are first asked for, by any thread. Two threads may both
/// work one out, and must get the same: a lock held meanwhile could stop the thread pool.
template <class Key, class Value>
class Memo {
public:
    template <class Compute>
    Value of(const Key& key, const Compute& compute) const {
        if (const std::scoped_lock lock(mutex_); values_.contains(key))
            return values_.at(key);
        Value value = compute();
        const std::scoped_lock lock(mutex_);
        return values_.try_emplace(key, std::move(value)).first->second;
    }

private:
    mutable std::mutex mutex_;
    mutable std::map<Key, Value> values_;
};

/// The last value that was put back. Whoever takes it has it alone.
template <class Key, class Value>
class Spare {
public:
    /// Empty if there is none under this key.
    Value take(const Key& key) const {
        const std::scoped_lock lock(mutex_);
        return key == key_ ? std::exchange(value_, {}) : Value();
    }
    void put_back(Key key, Value value) const {
        const std::scoped_lock lock(mutex_);
        key_ = std::move(key);
        std::swap(value_, value);
    }

private:
    mutable std::mutex mutex_;
    mutable Key key_;
    mutable Value value_;
};

} // namespace proxkit::detail

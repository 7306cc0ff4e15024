#pragma once

#include <map>
#include <mutex>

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

} // namespace proxkit::detail

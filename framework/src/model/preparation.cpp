#include "preparation.hpp"

#include "borrowed.hpp"

#include <algorithm>

namespace proxkit::detail {
namespace {

template <Real T>
bool have_same_values(const Array& a, const Array& b) {
    return a.values<T>().data() == b.values<T>().data() ||
           std::ranges::equal(a.values<T>(), b.values<T>());
}

bool are_same(const Array& a, const Array& b) {
    return a.shape() == b.shape() && a.precision() == b.precision() &&
           (a.precision() == Precision::f32 ? have_same_values<float>(a, b)
                                            : have_same_values<double>(a, b));
}

bool are_same(const Spec& a, const Spec& b);

bool are_same(const Value& a, const Value& b) { // NOLINT(misc-no-recursion)
    if (a.specs() != nullptr && b.specs() != nullptr)
        return std::ranges::equal(*a.specs(), *b.specs(),
                                  static_cast<bool (*)(const Spec&, const Spec&)>(are_same));
    if (const auto p = a.sparse(), q = b.sparse(); p && q)
        return p == q || (p->shape == q->shape && p->row_start == q->row_start &&
                          p->columns == q->columns && are_same(p->values, q->values));
    if (a.array() != nullptr && b.array() != nullptr)
        return are_same(*a.array(), *b.array());
    if (a.number() != nullptr && b.number() != nullptr)
        return *a.number() == *b.number();
    return a.text() != nullptr && b.text() != nullptr && *a.text() == *b.text();
}

bool are_same(const Spec& a, const Spec& b) { // NOLINT(misc-no-recursion)
    if (a.name != b.name || a.plugin != b.plugin || a.arguments.size() != b.arguments.size())
        return false;
    for (auto p = a.arguments.begin(), q = b.arguments.begin(); p != a.arguments.end(); ++p, ++q)
        if (p->first != q->first || !are_same(p->second, q->second))
            return false;
    return true;
}

} // namespace

Preparation::Preparation(const Preparation* earlier) {
    const std::scoped_lock lock(earlier->mutex_);
    inherited_ = earlier->used_.empty() ? earlier->inherited_ : earlier->used_;
}

std::shared_ptr<void> Preparation::keep_any(const Key& key, std::shared_ptr<void> value) {
    const auto has_key = [&](const std::shared_ptr<const Entry>& entry) {
        return entry->words == key.words &&
               std::ranges::equal(entry->specs, key.specs,
                                  [](const Spec& a, const Spec* b) { return are_same(a, *b); });
    };
    const std::scoped_lock lock(mutex_);
    if (const auto own = std::ranges::find_if(used_, has_key); own != used_.end())
        return (*own)->value;
    if (const auto old = std::ranges::find_if(inherited_, has_key); old != inherited_.end())
        return used_.emplace_back(*old)->value;
    if (!value)
        return nullptr;
    Entry entry{key.words, {}, std::move(value)};
    for (const Spec* spec : key.specs)
        entry.specs.push_back(*spec);
    return used_.emplace_back(std::make_shared<const Entry>(std::move(entry)))->value;
}

template <Real T>
std::unique_ptr<LinearOperator<T>> Preparation::lend(const Registry& registry, const Spec& spec,
                                                     const std::optional<Shape>& domain) {
    const auto idle =
        keep({domain ? domain->text() : "", {&spec}}, std::make_shared<IdleOperators>());
    std::unique_ptr<LinearOperator<T>> map = idle->take<T>();
    return std::make_unique<Borrowed<T>>(
        map ? std::move(map) : registry.linear_operator<T>(spec, domain), idle);
}

template std::unique_ptr<LinearOperator<float>> Preparation::lend(const Registry&, const Spec&,
                                                                  const std::optional<Shape>&);
template std::unique_ptr<LinearOperator<double>> Preparation::lend(const Registry&, const Spec&,
                                                                   const std::optional<Shape>&);

} // namespace proxkit::detail

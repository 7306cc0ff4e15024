#include "state.hpp"

namespace proxkit::detail {
namespace {

/// A vector's key ends in its side, since both sides may have one shape.
std::string vector_key(const std::string& key, Side side) {
    return key + (side == Side::primal ? ".primal" : ".dual");
}

/// Says that two members are one vector. That is part of the state: a·v + b·v is computed as
/// (a + b)·v, which rounds otherwise than a·v + b·w with an equal w.
std::string alias_key(const std::string& key, const Remembered& other) {
    const std::size_t owner = other.name.find('.') + 1;
    return key + ".is." +
           other.name.substr(key.starts_with(other.name.substr(0, owner)) ? owner : 0);
}

/// The first member for which `holds(member, its vector)`, among those that are vectors.
template <class Condition>
const Remembered* first_vector(const std::vector<Remembered>& members, const Condition& holds) {
    for (const Remembered& other : members)
        if (auto* const* vector = std::get_if<Vector*>(&other.member);
            vector != nullptr && holds(other, **vector))
            return &other;
    return nullptr;
}

void save_vector(Engine& engine, const std::string& key, const Vector& vector,
                 const Members& members, Solver::State& state) {
    const Remembered* first = first_vector(members, [&](const auto& /*other*/, const Vector& v) {
        return v.handle() && v.handle().id() == vector.handle().id();
    });
    const Side side = engine.side_of(vector.handle());
    const bool is_alias = std::get<Vector*>(first->member) != &vector;
    state[vector_key(key, side)] =
        is_alias ? state.at(vector_key(first->name, side)) : engine.read(vector);
    if (is_alias)
        state[alias_key(key, *first)] = Array(std::vector{1.0});
}

bool share_values(const Array& a, const Array& b) {
    return a.precision() == b.precision() &&
           (a.precision() == Precision::f32
                ? a.values<float>().data() == b.values<float>().data()
                : a.values<double>().data() == b.values<double>().data());
}

/// A caller may have changed one of two members that were saved as one.
bool have_parted(const std::string& key, const std::string& other, const Solver::State& state) {
    for (const Side side : {Side::primal, Side::dual}) {
        const auto a = state.find(vector_key(key, side)), b = state.find(vector_key(other, side));
        if (a == state.end() || b == state.end())
            continue;
        if (a->second.size() != b->second.size())
            return true;
        for (std::size_t i = 0; i < a->second.size() && !share_values(a->second, b->second); ++i)
            if (a->second[i] != b->second[i])
                return true;
    }
    return false;
}

Vector restored_vector(Engine& engine, const std::string& key, const Solver::State& state) {
    for (const Side side : {Side::primal, Side::dual}) {
        const auto found = state.find(vector_key(key, side));
        if (found == state.end())
            continue;
        if (found->second.size() != engine.shape(side).size())
            throw Error("the saved " + key + " has shape " + found->second.shape().text() +
                        ", and this problem needs " + engine.shape(side).text());
        return engine.load(side, found->second);
    }
    return {};
}

} // namespace

Members prefixed(const std::string& prefix, Members members) {
    for (Remembered& each : members)
        each.name.insert(0, prefix);
    return members;
}

Members operator+(Members first, const Members& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

void save_members(Engine& engine, const Members& members, Solver::State& state) {
    for (const auto& [key, member] : members) {
        if (const auto* number = std::get_if<double*>(&member))
            state[key] = Array(std::vector{**number});
        else if (const auto* numbers = std::get_if<std::vector<double>*>(&member))
            state[key] = Array(**numbers);
        else if (const Vector& vector = *std::get<Vector*>(member); vector.handle())
            save_vector(engine, key, vector, members, state);
    }
}

void convert_members(const Members& from, const Members& to, Engine& engine) {
    std::map<int, Vector> converted; // Members that are one vector stay so.
    for (std::size_t k = 0; k < from.size(); ++k)
        std::visit(
            [&]<class Member>(Member* source) {
                Member& target = *std::get<Member*>(to[k].member);
                if constexpr (std::same_as<Member, Vector>) {
                    Vector& known = converted[source->handle() ? source->handle().id() : -1];
                    if (!known.handle())
                        known = engine.converted(*source);
                    target = known;
                } else {
                    target = *source;
                }
            },
            from[k].member);
}

Members saved_ones(Members members, const Solver::State& state) {
    std::erase_if(members, [&](const Remembered& each) {
        return !std::holds_alternative<Vector*>(each.member) && !state.contains(each.name);
    });
    return members;
}

void restore_members(Engine& engine, const Members& members, const Solver::State& state) {
    for (const auto& [name, member] : members) {
        const std::string& key = name;
        if (auto* const* vector = std::get_if<Vector*>(&member)) {
            const Remembered* same = first_vector(members, [&](const auto& other, auto& /*v*/) {
                return state.contains(alias_key(key, other)) &&
                       !have_parted(key, other.name, state);
            });
            **vector = same != nullptr ? *std::get<Vector*>(same->member)
                                       : restored_vector(engine, key, state);
            continue;
        }
        const auto found = state.find(key);
        auto* const* number = std::get_if<double*>(&member);
        if (found == state.end() || (number != nullptr && found->second.size() != 1))
            throw Error("the saved state has no " + key + "; it is from another scheme");
        const Array values = found->second.as<double>();
        if (number != nullptr)
            **number = values[0];
        else
            std::get<std::vector<double>*>(member)->assign(values.values<double>().begin(),
                                                           values.values<double>().end());
    }
}

} // namespace proxkit::detail

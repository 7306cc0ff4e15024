#include "state.hpp"

namespace proxkit::detail {
namespace {

/// A vector's key ends in its side, since both sides may have one shape.
std::string vector_key(const std::string& key, Side side) {
    return key + (side == Side::primal ? ".primal" : ".dual");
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

void save_members(Engine& engine, const std::vector<Remembered>& members, const std::string& prefix,
                  Solver::State& state) {
    for (const auto& [name, member] : members) {
        const std::string key = prefix + name;
        if (const auto* number = std::get_if<double*>(&member))
            state[key] = Array(std::vector{**number});
        else if (const auto* numbers = std::get_if<std::vector<double>*>(&member))
            state[key] = Array(**numbers);
        else if (const Vector& vector = *std::get<Vector*>(member); vector.handle())
            state[vector_key(key, engine.side_of(vector.handle()))] = engine.read(vector);
    }
}

void restore_members(Engine& engine, const std::vector<Remembered>& members,
                     const std::string& prefix, const Solver::State& state) {
    for (const auto& [name, member] : members) {
        const std::string key = prefix + name;
        if (auto* const* vector = std::get_if<Vector*>(&member)) {
            **vector = restored_vector(engine, key, state);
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

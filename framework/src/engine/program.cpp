#include "program.hpp"

#include <proxkit/buffer.hpp>

namespace proxkit::detail {

Program::Program(Layout cut)
    : layout(std::move(cut)), parts(layout.spaces.size() - 1), pool_(layout.spaces.size()) {
    constexpr std::size_t ample = 256;
    nodes.reserve(ample * parts);
    operations.reserve(ample * parts);
    holders_.reserve(ample);
    for (auto& arrays : pool_)
        arrays.reserve(ample);
}

int Program::make_result(bool dual) {
    const auto result = static_cast<int>(std::ranges::find(holders_, unused) - holders_.begin());
    if (std::cmp_equal(result, holders_.size())) {
        holders_.push_back(unused);
        nodes.resize(nodes.size() + parts);
    }
    holders_[static_cast<std::size_t>(result)] = 0;
    for (std::size_t part = 0; part < parts; ++part)
        nodes[node_of(result, part)] = {.space = dual ? part + 1 : 0, .array = {}};
    return result;
}

void Program::record(const Operation& operation) {
    auto place = operations.end();
    // A sum goes right after its inputs are made, so that it need not keep them alive.
    if (operation.is_sum() && operation.takes_tiles(layout))
        while (place != operations.begin() &&
               std::ranges::count(operation.inputs(), std::prev(place)->out) == 0)
            --place;
    operations.insert(place, operation);
}

void Program::prune() {
    const auto is_wanted = [&](std::size_t node) {
        return is_held(node) || nodes[node].last_reader >= 0;
    };
    for (Node& node : nodes)
        node.last_reader = -1;
    for (auto operation = operations.rbegin(); operation != operations.rend(); ++operation)
        if (is_wanted(operation->out))
            for (const std::size_t input : operation->inputs())
                nodes[input].last_reader = 0;
    std::erase_if(operations, [&](const Operation& each) { return !is_wanted(each.out); });
    for (std::size_t i = 0; i < operations.size(); ++i)
        for (const std::size_t input : operations[i].inputs())
            nodes[input].last_reader = static_cast<int>(i);

    for (std::size_t result = 0; result < holders_.size(); ++result) {
        if (holders_[result] != 0)
            continue;
        holders_[result] = unused;
        for (std::size_t node = result * parts; node < (result + 1) * parts; ++node)
            if (nodes[node].last_reader >= 0)
                holders_[result] = 0;
            else
                discard(node);
    }
}

void Program::store(std::size_t node) {
    const std::size_t space = nodes[node].space;
    if (pool_[space].empty()) {
        nodes[node].array = allocate(layout.spaces[space].shape.size() * layout.real_bytes);
        return;
    }
    nodes[node].array = std::move(pool_[space].back());
    pool_[space].pop_back();
}

void Program::discard(std::size_t node) {
    if (nodes[node].array)
        pool_[nodes[node].space].push_back(std::move(nodes[node].array));
}

void Program::empty_pool() {
    for (auto& arrays : pool_)
        arrays.clear();
}

} // namespace proxkit::detail

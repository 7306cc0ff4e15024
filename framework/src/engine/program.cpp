#include "program.hpp"

#include <proxkit/buffer.hpp>

namespace proxkit::detail {

Program::Program(Layout cut)
    : layout(std::move(cut)), width_(std::max(layout.blocks, layout.terms())),
      pool_(layout.spaces.size()) {
    constexpr std::size_t ample = 64;
    results_.reserve(ample);
    free_results_.reserve(ample);
    parts_.reserve(ample * width_);
    nodes.reserve(2 * ample * width_);
    nodes.resize(unset + 1);
    used_nodes_.reserve(2 * ample * width_);
    free_nodes_.reserve(2 * ample * width_);
    operations.reserve(ample * width_);
    for (auto& arrays : pool_)
        arrays.reserve(ample / 2);
}

int Program::make_result(bool dual) {
    const int result = make_empty_result(dual);
    for (std::size_t part = 0; part < (dual ? layout.terms() : layout.blocks); ++part)
        set_node(result, part, make_node((dual ? layout.blocks : 0) + part));
    return result;
}

int Program::make_empty_result(bool dual) {
    if (free_results_.empty()) {
        free_results_.push_back(results_.size());
        results_.emplace_back();
        parts_.resize(parts_.size() + width_, unset);
    }
    const std::size_t result = free_results_.back();
    free_results_.pop_back();
    results_[result].is_dual = dual;
    return static_cast<int>(result);
}

void Program::free_result(std::size_t result) {
    for (std::size_t part = 0; part < parts_of(results_[result]); ++part)
        set_node(static_cast<int>(result), part, unset);
    free_results_.push_back(result);
}

std::size_t Program::make_node(std::size_t space) {
    if (free_nodes_.empty()) {
        free_nodes_.push_back(nodes.size());
        nodes.emplace_back();
    }
    const std::size_t node = free_nodes_.back();
    free_nodes_.pop_back();
    used_nodes_.push_back(node);
    nodes[node].space = space; // Pruning has taken its array, and each sweep sets the rest.
    nodes[node].sum = 0;
    return node;
}

const Operation* Program::maker_of(std::size_t node) const {
    const auto found = std::find_if(operations.rbegin(), operations.rend(),
                                    [&](const Operation& each) { return each.out == node; });
    return found == operations.rend() ? nullptr : &*found;
}

void Program::record(const Operation& operation) {
    const bool takes_tiles = operation.may_take_tiles(layout);
    auto place = operations.end();
    // A sum goes right after its inputs are made, so that it need not keep them alive.
    if (operation.is_sum() && takes_tiles)
        while (place != operations.begin() && !operation.reads(std::prev(place)->out))
            --place;
    // Two combinations of the same vectors run side by side, while those are in cache.
    if (operation.is_blend())
        for (auto at = place; at != operations.begin() && std::prev(at)->takes_tiles; --at)
            if (const Operation& other = *std::prev(at);
                other.is_blend() && other.reads(operation.in[0]) && other.reads(operation.in[1])) {
                place = at;
                break;
            }
    operations.insert(place, operation)->takes_tiles = takes_tiles;
}

int Program::holders_of(std::size_t node) const {
    int count = 0;
    for (std::size_t result = 0; result < results_.size(); ++result)
        for (std::size_t part = 0; part < parts_of(results_[result]); ++part)
            count += parts_[result * width_ + part] == node ? results_[result].holders : 0;
    return count;
}

void Program::put_off_whole_calls() {
    auto first_late = operations.begin();
    for (auto at = operations.begin(); at != operations.end(); ++at) {
        const auto feeds_it = [&](const Operation& late) { return at->reads(late.out); };
        if (at->takes_tiles && std::none_of(first_late, at, feeds_it))
            std::rotate(first_late++, at, at + 1);
    }
}

std::size_t Program::prune() {
    const auto is_wanted = [&](std::size_t node) {
        return is_held(node) || nodes[node].last_reader >= 0;
    };
    for (const std::size_t node : used_nodes_)
        nodes[node].last_reader = -1;
    std::size_t first = operations.size();
    for (std::size_t i = first; i-- > 0;) {
        if (!is_wanted(operations[i].out))
            continue;
        if (--first != i)
            operations[first] = operations[i];
        for (const std::size_t input : operations[first].inputs())
            nodes[input].last_reader = std::max(nodes[input].last_reader, static_cast<int>(first));
    }

    std::erase_if(used_nodes_, [&](std::size_t node) {
        if (is_wanted(node))
            return false;
        discard(node);
        free_nodes_.push_back(node);
        return true;
    });
    return first;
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

void Program::store_output(std::size_t position) {
    const Operation& operation = operations[position];
    Node& out = nodes[operation.out];
    for (const std::size_t input : operation.inputs())
        if (ends_at(input, position) && nodes[input].space == out.space &&
            operation.may_overwrite(input) && nodes[input].array)
            return out.array.swap(nodes[input].array);
    store(operation.out);
}

void Program::discard_inputs(std::size_t position) {
    for (const std::size_t input : operations[position].inputs())
        if (ends_at(input, position))
            discard(input);
}

void Program::discard(std::size_t node) {
    if (nodes[node].array)
        pool_[nodes[node].space].push_back(std::move(nodes[node].array));
}

void Program::empty_pool() {
    constexpr std::size_t worth_freeing = 1 << 15; // In reals.
    for (std::size_t space = 0; space < pool_.size(); ++space)
        if (layout.spaces[space].shape.size() >= worth_freeing)
            pool_[space].clear();
}

} // namespace proxkit::detail

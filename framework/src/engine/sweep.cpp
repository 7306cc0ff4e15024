#include "sweep.hpp"

#include <proxkit/parallel.hpp>

namespace proxkit::detail {
namespace {

constexpr std::size_t most_operations = 128;
constexpr std::size_t cache_bytes = 768 << 10; ///< Of the second level.
/// Vectors of this size stay in the third level, from which the processor fetches them in time.
constexpr std::size_t most_bytes_nearby = 4 << 20;

/// Below this, a second thread costs more than it gains.
constexpr std::size_t least_bytes_per_run = 96 << 10;

std::size_t runs_for(const Layout& layout) {
    const std::size_t worthwhile = layout.tiles * layout.slot_bytes / least_bytes_per_run;
    return worthwhile < 2 ? 1 : std::min({worthwhile, layout.tiles, thread_count()});
}

/// The seams must not meet, and the rings of all stages should fit in the second-level cache. For a
/// check that counts less than the vectors that a second sweep would store.
int deepest_stage(const Layout& layout, std::size_t runs, bool has_sums) {
    constexpr std::size_t slots_per_stage = 8;
    const std::size_t cached = cache_bytes / (slots_per_stage * layout.slot_bytes);
    return static_cast<int>(
        std::min(std::clamp<std::size_t>(cached, has_sums ? 3 : 2, 6), layout.tiles / runs / 4));
}

[[gnu::always_inline]] inline Sweep::Place place_of(const Node& node, const Layout& layout) {
    const bool in_ring = !node.array && node.needs_ring();
    return {node.array.get(), &layout.spaces[node.space], node.slot, in_ring ? node.edge() : 0,
            in_ring ? node.ring() : 1};
}

} // namespace

void Sweep::gather(Program& program, std::size_t first) {
    const Layout& layout = program.layout;
    std::size_t limit = first;
    while (limit < std::min(program.operations.size(), first + most_operations) &&
           program.operations[limit].takes_tiles)
        ++limit;
    begin = first;
    end = limit;
    if (limit > first && layout.tiles > 1)
        find_stages(program, limit);
}

/// Ends the sweep before the first operation that would be too deep.
void Sweep::find_stages(Program& program, std::size_t limit) {
    const Layout& layout = program.layout;
    tiles = layout.tiles;
    runs = runs_for(layout);
    const auto rest = std::span(program.operations).subspan(begin);
    const int deepest = deepest_stage(layout, runs, std::ranges::any_of(rest, &Operation::is_sum));
    const auto reset = [&](std::size_t node) {
        program.nodes[node].stage = -1;
        program.nodes[node].reach = 0;
    };
    for (const Operation& operation : rest.first(limit - begin)) {
        reset(operation.out);
        std::ranges::for_each(operation.inputs(), reset);
    }

    last_stage = 0;
    for (end = begin; end < limit; ++end) {
        Operation& operation = program.operations[end];
        const bool stencil = operation.is_stencil(layout);
        if (stencil && program.nodes[operation.in[0]].stage == last_stage) {
            if (last_stage == deepest)
                return;
            ++last_stage;
        }
        operation.stage = program.nodes[operation.out].stage = last_stage;
        for (const std::size_t input : operation.inputs())
            program.nodes[input].reach =
                std::max(program.nodes[input].reach,
                         last_stage + (stencil && input == operation.in[0] ? 1 : 0));
    }
}

void Sweep::place(Program& program) {
    slots = sums = 0;
    tasks.clear();
    tasks.reserve(std::bit_ceil(end - begin));
    tiles == 1 ? place_whole(program) : place_in_tiles(program);
}

/// The output's place is still to be set.
Sweep::Task& Sweep::add_task(Program& program, const Operation& operation) {
    Node& out = program.nodes[operation.out];
    const bool follows = operation.is_blend() && !tasks.empty() && !tasks.back().follows &&
                         tasks.back().operation.is_blend() &&
                         tasks.back().out.space == &program.layout.spaces[out.space];
    if (follows)
        tasks.back().leads = true;
    Task& task = tasks.emplace_back(operation);
    task.follows = follows;
    for (std::size_t j = 0; j < operation.count; ++j)
        task.in[j] = place_of(program.nodes[operation.in[j]], program.layout);
    if (operation.is_sum())
        out.slot = sums++;
    return task;
}

/// Operations on a single tile run one after the other, so an array is free once it has been read.
void Sweep::place_whole(Program& program) {
    for (std::size_t position = begin; position < end; ++position) {
        const Operation& operation = program.operations[position];
        Task& task = add_task(program, operation);
        if (operation.makes_vector())
            program.store_output(position);
        task.out = place_of(program.nodes[operation.out], program.layout);
        program.discard_inputs(position);
    }
}

void Sweep::place_in_tiles(Program& program) {
    free_slots_.clear();
    start.clear();
    for (std::size_t run = 0; run <= runs; ++run)
        start.push_back(tiles * run / runs);
    for (std::size_t position = begin; position < end; ++position) {
        const Operation& operation = program.operations[position];
        Node& out = program.nodes[operation.out];
        Task& task = add_task(program, operation);
        for (const std::size_t input : operation.inputs())
            if (operation.may_overwrite(input))
                free_slot_if_read_last(program.nodes[input], position);
        if (!operation.makes_vector()) {
            out.stage = -1; // It needs no room.
        } else if (program.is_held(operation.out) || std::cmp_greater_equal(out.last_reader, end)) {
            take_over_array(program, position);
        } else if (out.needs_ring() || free_slots_.empty()) {
            out.slot = slots;
            slots += out.needs_ring() ? out.ring() + 2 * out.edge() : 1;
        } else {
            out.slot = free_slots_.back();
            free_slots_.pop_back();
        }
        task.out = place_of(out, program.layout);
        for (const std::size_t input : operation.inputs())
            if (!operation.may_overwrite(input))
                free_slot_if_read_last(program.nodes[input], position);
    }
    // They go back to the pool, from which nothing is taken until the sweep has run.
    for (std::size_t position = begin; position < end; ++position)
        program.discard_inputs(position);
    streams.clear();
    if (tiles * program.layout.slot_bytes > most_bytes_nearby)
        find_streams();
}

void Sweep::find_streams() {
    for (const Task& task : tasks) {
        const auto note = [&](const Place& place) {
            const auto is_it = [&](const Stream& known) {
                return known.place.array == place.array;
            };
            if (place.array != nullptr && std::ranges::none_of(streams, is_it))
                streams.push_back({place, static_cast<std::size_t>(task.operation.stage)});
        };
        std::ranges::for_each(std::span(task.in).first(task.operation.count), note);
        note(task.out);
    }
}

/// Writing over an array that was just read saves both memory and a trip to it. That is safe once
/// all its readers have passed the tile in question.
void Sweep::take_over_array(Program& program, std::size_t position) {
    const Operation& operation = program.operations[position];
    Node& out = program.nodes[operation.out];
    for (std::size_t reader = position + 1; reader-- > begin;)
        for (const std::size_t input : program.operations[reader].inputs()) {
            Node& old = program.nodes[input];
            if (old.array && old.space == out.space && program.ends_at(input, reader) &&
                old.reach <= operation.stage &&
                (reader < position || operation.may_overwrite(input))) {
                out.array = std::move(old.array);
                return;
            }
        }
    program.store(operation.out);
}

void Sweep::free_slot_if_read_last(const Node& node, std::size_t position) {
    if (node.stage >= 0 && !node.array && !node.needs_ring() &&
        std::cmp_equal(node.last_reader, position) &&
        std::ranges::count(free_slots_, node.slot) == 0)
        free_slots_.push_back(node.slot);
}

} // namespace proxkit::detail

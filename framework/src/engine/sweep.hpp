#pragma once

#include "program.hpp"

namespace proxkit::detail {

/// Consecutive operations that run in one pass over the tiles.
///
/// A stencil needs its input one tile ahead, so it opens a new stage, which trails the one before
/// by a tile. Each thread takes one run of tiles, and at stage s leaves out s tiles at each end.
/// Those seams are filled afterwards:
///
///     stage 2    · · 2 2 2 2 · ·│· · 2 2 2 2 · ·
///     stage 1    · 1 1 1 1 1 1 ·│· 1 1 1 1 1 1 ·
///     stage 0    0 0 0 0 0 0 0 0│0 0 0 0 0 0 0 0
///
/// Every tile of every operation is computed once, so no bit depends on the number of runs.
class Sweep {
public:
    /// Takes the operations from `first` on, as far as they fit in one pass.
    void gather(Program& program, std::size_t first);

    /// Gives each result its place: a whole array if it is needed afterwards, else scratch slots.
    void place(Program& program);

    /// The first tile of each thread's run, and then the number of tiles.
    std::vector<std::size_t> start;

    std::size_t begin = 0, end = 0;
    std::size_t tiles = 1, runs = 1;
    int last_stage = 0;
    std::size_t slots = 0; ///< Of scratch, for each run.
    std::size_t sums = 0;

    /// Where a node is during this sweep: in a whole array, or else in scratch slots.
    struct Place {
        void* array;
        const Space* space;
        std::size_t slot, edge, ring;
    };
    /// An operation with its operands. An array may pass from one node to another in a sweep, so
    /// the nodes cannot tell them.
    struct Task {
        // NOLINTNEXTLINE(*-member-init): clearing the places takes longer than setting them.
        explicit Task(const Operation& recorded) : operation(recorded) {}

        const Operation& operation;
        std::array<Place, 4> in;
        Place out;
        bool leads = false, follows = false; ///< Of two blends in a row, which share one loop.
    };
    std::vector<Task> tasks;

    /// A whole array, with the first stage that touches it.
    struct Stream {
        Place place;
        std::size_t stage;
    };
    /// Those to fetch ahead. There are none if the arrays stay in cache.
    std::vector<Stream> streams;

private:
    void find_stages(Program& program, std::size_t limit);
    Task& add_task(Program& program, const Operation& operation);
    void place_whole(Program& program);
    void place_in_tiles(Program& program);
    void find_streams();
    void take_over_array(Program& program, std::size_t position);
    void free_slot_if_read_last(const Node& node, std::size_t position);

    std::vector<std::size_t> free_slots_;
};

} // namespace proxkit::detail

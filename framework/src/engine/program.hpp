#pragma once

#include "layout.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>
#include <vector>

namespace proxkit::detail {

/// One part of a vector or of a sum. An operation writes it once.
struct Node {
    std::size_t space = 0;
    std::shared_ptr<void> array; ///< Null unless it is stored whole.
    double sum = 0;

    int results = 0; ///< That have it for a part.
    /// Among the recorded operations as of the last pruning, or −1.
    int last_reader = -1;

    /// In the sweep at hand: the stage that writes it (−1 for none), and how far behind the
    /// sweep's front its readers look.
    int stage = -1, reach = 0;
    /// If it lives in that sweep alone: its scratch slots. A sum: its row of partial sums.
    std::size_t slot = 0;

    /// A temporary that later stages read keeps its newest tiles in a ring, and apart from those
    /// the `reach` tiles at each end of a thread's run, which the seams need.
    [[nodiscard]] bool needs_ring() const { return reach > stage; }
    [[nodiscard]] std::size_t ring() const {
        return std::bit_ceil(static_cast<std::size_t>(reach - stage) + 1);
    }
    [[nodiscard]] std::size_t edge() const { return static_cast<std::size_t>(reach); }
};

struct Operation {
    enum class Kind {
        combine, ///< With no inputs, the constant factors[0].
        multiply,
        prox,
        prox_conjugate,
        gradient,
        apply,
        adjoint,
        ascend, ///< See Ascent. It reads x, y and any shift, and its factors are step, keep, take.
        absorb, ///< These three make a projection. The first two have a token for a result.
        finish,
        emit,
        value,
        conjugate_value,
        dot,
        squared_distance
    };

    Kind kind = Kind::combine;
    std::size_t callee = 0; ///< The space whose function it calls, or the link whose operator.
    std::size_t out = 0;
    std::size_t count = 1;
    std::array<std::size_t, 4> in{};
    /// A prox has its step in the first. A map with two inputs is in[1] + factors[0]·A in[0].
    std::array<double, 4> factors{};
    int stage = 0;
    bool takes_tiles = false; ///< Set when it is recorded.

    [[nodiscard]] std::span<const std::size_t> inputs() const { return {in.data(), count}; }
    [[nodiscard]] bool reads(std::size_t node) const {
        return std::ranges::count(inputs(), node) > 0;
    }
    [[nodiscard]] bool is_blend() const { return kind == Kind::combine && count == 2; }
    [[nodiscard]] bool is_sum() const { return kind >= Kind::value; }
    [[nodiscard]] bool makes_vector() const {
        return !is_sum() && kind != Kind::absorb && kind != Kind::finish;
    }
    [[nodiscard]] bool is_map() const { return kind >= Kind::apply && kind <= Kind::ascend; }
    /// Whether the output may take the place of this input.
    [[nodiscard]] bool may_overwrite(std::size_t input) const {
        return makes_vector() && !(is_map() && input == in[0]);
    }

    [[nodiscard]] bool may_take_tiles(const Layout& layout) const {
        if (kind == Kind::finish)
            return false;
        if (is_map())
            return layout.maps[callee].takes_tiles;
        const bool calls_function = kind == Kind::prox || kind == Kind::prox_conjugate ||
                                    kind == Kind::gradient || kind == Kind::value ||
                                    kind == Kind::conjugate_value;
        return !calls_function || layout.spaces[callee].function_takes_tiles;
    }
    /// Whether it reads the tiles on each side.
    [[nodiscard]] bool is_stencil(const Layout& layout) const {
        return is_map() && layout.maps[callee].traits.slab > 0;
    }
};

/// What has been recorded and not yet run, with every result that is still alive. A result has a
/// node for each block, or for each term. Results may share nodes.
class Program {
public:
    explicit Program(Layout cut);

    /// A new result, which a Handle must then hold.
    int make_result(bool dual);
    /// The same, but its maker must set each node.
    int make_empty_result(bool dual);
    void retain(int result) { ++results_[static_cast<std::size_t>(result)].holders; }
    void release(int result) {
        if (--results_[static_cast<std::size_t>(result)].holders == 0)
            free_result(static_cast<std::size_t>(result));
    }

    /// A node of no result, which lives as long as an operation reads it.
    std::size_t make_node(std::size_t space);

    [[nodiscard]] std::size_t node_of(int result, std::size_t part = 0) const {
        return parts_[static_cast<std::size_t>(result) * width_ + part];
    }
    void set_node(int result, std::size_t part, std::size_t node) {
        ++nodes[node].results;
        --nodes[std::exchange(parts_[static_cast<std::size_t>(result) * width_ + part], node)]
              .results;
    }
    [[nodiscard]] bool is_dual(int result) const {
        return results_[static_cast<std::size_t>(result)].is_dual;
    }
    [[nodiscard]] bool is_held(std::size_t node) const { return nodes[node].results > 0; }

    [[nodiscard]] bool ends_at(std::size_t node, std::size_t position) const {
        return std::cmp_equal(nodes[node].last_reader, position) && !is_held(node);
    }

    [[nodiscard]] int holders_of(std::size_t node) const;

    /// Null if it has run.
    [[nodiscard]] const Operation* maker_of(std::size_t node) const;

    void record(const Operation& operation);
    /// Moves the calls on whole arrays, and all that needs them, behind the rest of what is
    /// recorded. What that rest alone reads is then never stored.
    void put_off_whole_calls();

    /// Drops the operations whose results nobody wants, finds each node's last reader, and frees
    /// what nothing holds or reads. Those that are left close up towards the end, and this returns
    /// the place of the first. The caller must erase what lies before it.
    [[nodiscard]] std::size_t prune();

    /// Whole arrays come from a pool, which stops growing once the steps repeat.
    void store(std::size_t node);
    /// The output of the operation at this position. It takes the array of an input that it reads
    /// last, if it may.
    void store_output(std::size_t position);
    /// Those that nothing needs after it.
    void discard_inputs(std::size_t position);
    void empty_pool();

    const Layout layout;
    std::vector<Node> nodes;
    std::vector<Operation> operations;

private:
    struct Holding {
        int holders = 0;
        bool is_dual = false;
    };

    [[nodiscard]] std::size_t parts_of(const Holding& result) const {
        return result.is_dual ? layout.terms() : layout.blocks;
    }

    void discard(std::size_t node);
    [[gnu::noinline]] void free_result(std::size_t result);

    /// The node of each part that is not set. No operation has it, and its count means nothing.
    static constexpr std::size_t unset = 0;

    std::size_t width_; ///< The most parts of a result.
    std::vector<Holding> results_;
    std::vector<std::size_t> parts_, free_results_, used_nodes_, free_nodes_;
    std::vector<std::vector<std::shared_ptr<void>>> pool_; ///< By space.
};

} // namespace proxkit::detail

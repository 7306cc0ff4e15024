#pragma once

#include "kernels.hpp"
#include "model.hpp"
#include "sweep.hpp"

#include <proxkit/config.hpp>
#include <proxkit/parallel.hpp>

#include <cmath>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace proxkit::detail {

/// Iterates that decay to 0 pass through the subnormal numbers, which are a hundred times slower.
class FlushSubnormals {
#ifdef __SSE2__
public:
    FlushSubnormals() {
        _mm_setcsr(saved_ | 0x8040);
    }
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;
    ~FlushSubnormals() {
        _mm_setcsr(saved_);
    }

private:
    unsigned saved_ = _mm_getcsr();
#endif
};

/// Runs a Sweep.
template <Real T>
struct Wavefront {
    const Program& program;
    const Sweep& sweep;
    const Model<T>& model;
    const Kernels<T>& kernels;
    T* scratch;
    double* partial_sums;

    void run() const {
        parallel_for(sweep.runs, [&](std::size_t run) { run_interior(run); });
        if (sweep.last_stage > 0)
            parallel_for(sweep.runs, [&](std::size_t run) { run_seam(run); });
    }

private:
    void run_interior(std::size_t run) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const std::size_t first = sweep.start(run), last = sweep.start(run + 1);
        for (std::size_t front = first; front < last; ++front)
            for (std::size_t i = sweep.begin; i < sweep.end; ++i) {
                const auto lag = static_cast<std::size_t>(program.operations[i].stage);
                if (front >= first + 2 * lag)
                    run_tile(i, front - lag, run);
            }
    }

    /// The tiles left out on each side of where this run starts.
    void run_seam(std::size_t run) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const std::size_t seam = sweep.start(run) + sweep.tiles;
        for (int stage = 1; stage <= sweep.last_stage; ++stage) {
            const auto lag = static_cast<std::size_t>(stage);
            for (std::size_t tile = seam - lag; tile < seam + lag; ++tile)
                for (std::size_t i = sweep.begin; i < sweep.end; ++i)
                    if (program.operations[i].stage == stage)
                        run_tile(i, tile % sweep.tiles, run);
        }
    }

    /// Where a tile of a node is, for the thread that does `run`.
    Tile<T> locate(std::size_t index, void* array, std::size_t tile, std::size_t run) const {
        const Node& node = program.nodes[index];
        const Space& space = program.layout.spaces[node.space];
        const Tiling& tiling = space.tiling;
        Tile<T> found{nullptr,      space.planes,       tiling.width_of(tile),
                      tiling.sites, tiling.first(tile), tiling.sites};
        if (array != nullptr) {
            found.data = static_cast<T*>(array) + found.first;
            return found;
        }
        std::size_t slot = node.slot;
        if (node.needs_ring()) {
            while (tile < sweep.start(run))
                --run;
            while (tile >= sweep.start(run + 1))
                ++run;
            const std::size_t from_first = tile - sweep.start(run);
            const std::size_t from_last = sweep.start(run + 1) - 1 - tile;
            slot += from_first < node.edge()  ? from_first
                    : from_last < node.edge() ? node.edge() + from_last
                                              : 2 * node.edge() + tile % node.ring();
        }
        found.data = scratch + (run * sweep.slots + slot) * (program.layout.slot_bytes / sizeof(T));
        found.stride = space.scratch_stride;
        return found;
    }

    void run_tile(std::size_t position, std::size_t tile, std::size_t run) const {
        const Operation& operation = program.operations[position];
        const auto& arrays = sweep.arrays[position - sweep.begin];
        std::array<Tile<const T>, 4> in;
        for (std::size_t j = 0; j < operation.count; ++j)
            in[j] = locate(operation.in[j], arrays[j], tile, run);

        if (operation.is_sum()) {
            partial_sums[program.nodes[operation.out].slot * sweep.tiles + tile] =
                in[0].width > 0 ? sum(operation, in[0], in[1]) : 0;
            return;
        }
        const Tile<T> out = locate(operation.out, arrays.back(), tile, run);
        if (out.width == 0)
            return;
        const ProxFunction<T>& function = *model.functions[operation.space];
        if (operation.kind == Operation::Kind::combine)
            return combine(operation, in, out);
        if (operation.kind == Operation::Kind::prox)
            return function.prox(operation.factors[0], in[0], out);
        if (operation.kind == Operation::Kind::prox_conjugate)
            return function.prox_conjugate(operation.factors[0], in[0], out);

        const LinearOperator<T>& map = *model.operators[operation.space];
        Window<T> window{{}, in[0], {}};
        if (const std::size_t slab = map.traits().slab; slab > 0)
            window = window_between<T>(
                locate(operation.in[0], arrays[0], (tile > 0 ? tile : sweep.tiles) - 1, run), in[0],
                locate(operation.in[0], arrays[0], tile + 1 < sweep.tiles ? tile + 1 : 0, run),
                slab);
        operation.kind == Operation::Kind::apply ? map.apply(window, out)
                                                 : map.adjoint(window, out);
    }

    void combine(const Operation& operation, const std::array<Tile<const T>, 4>& in,
                 Tile<T> out) const {
        WeightedInputs<T> terms{operation.count, {}, {}};
        std::ranges::copy(operation.factors, terms.factors.begin());
        // Weights that add up to 1 must still do so once rounded, or fixed points would drift.
        if (operation.count == 2 &&
            std::abs(operation.factors[0] + operation.factors[1] - 1) < 1e-15) {
            const std::size_t larger = operation.factors[0] > operation.factors[1] ? 0 : 1;
            terms.factors[1 - larger] = 1 - terms.factors[larger];
        }
        for (std::size_t p = 0; p < out.planes; ++p) {
            for (std::size_t j = 0; j < operation.count; ++j)
                terms.inputs[j] = in[j].plane(p).data();
            kernels.combine(terms, out.plane(p).data(), out.width);
        }
    }

    double sum(const Operation& operation, Tile<const T> a, Tile<const T> b) const {
        if (operation.kind == Operation::Kind::value)
            return model.functions[operation.space]->value(a);
        if (operation.kind == Operation::Kind::conjugate_value)
            return model.functions[operation.space]->conjugate_value(a);
        const auto kernel =
            operation.kind == Operation::Kind::dot ? kernels.dot : kernels.squared_distance;
        double total = 0;
        for (std::size_t p = 0; p < a.planes; ++p)
            total += kernel(a.plane(p).data(), b.plane(p).data(), a.width);
        return total;
    }
};

} // namespace proxkit::detail

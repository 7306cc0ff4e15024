#pragma once

#include "base/cpu.hpp"
#include "base/guard.hpp"
#include "base/kernels.hpp"
#include "model/each_step.hpp"
#include "model/model.hpp"
#include "sweep.hpp"

#include <proxkit/config.hpp>
#include <proxkit/parallel.hpp>

namespace proxkit::detail {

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
        if (sweep.tiles == 1)
            return run_only_tile();
        parallel_for(sweep.runs, [&](std::size_t run) { run_interior(run); });
        if (sweep.last_stage > 0)
            parallel_for(sweep.runs, [&](std::size_t run) { run_seam(run); });
    }

private:
    void run_only_tile() const {
        [[maybe_unused]] const FlushSubnormals flush;
        for (const Sweep::Task& task : sweep.tasks)
            run_tile(task, 0, 0);
    }

    void run_interior(std::size_t run) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const std::size_t first = sweep.start[run], last = sweep.start[run + 1];
        for (std::size_t front = first; front < last; ++front) {
            Lookahead ahead(*this, front + 1);
            for (const Sweep::Task& task : sweep.tasks) {
                ahead.fetch_share();
                const auto lag = static_cast<std::size_t>(task.operation.stage);
                if (front >= first + 2 * lag)
                    run_tile(task, front - lag, run);
            }
        }
    }

    /// The processor fetches ahead only during the one operation that reads an array, while the
    /// others work in cache. This asks for the next front's tiles a little before each of them.
    class Lookahead {
    public:
        Lookahead(const Wavefront& owner, std::size_t front) {
            for (const auto& [place, stage] : owner.sweep.streams) {
                if (front < stage || front - stage >= owner.sweep.tiles)
                    continue;
                const Tile<T> tile = owner.locate(place, front - stage, 0);
                for (std::size_t p = 0; p < tile.planes && count_ < planes_.size(); ++p) {
                    planes_[count_++] = tile.plane(p).data();
                    width_ = std::min(width_, tile.width);
                }
            }
            if (count_ > 0)
                share_ = (width_ / line / owner.sweep.tasks.size() + 1) * line;
        }

        void fetch_share() {
            const std::size_t end = std::min(width_, done_ + share_);
            for (std::size_t p = 0; p < count_; ++p)
                for (std::size_t i = done_; i < end; i += line)
                    __builtin_prefetch(planes_[p] + i, 0, 2);
            done_ = end;
        }

    private:
        static constexpr std::size_t line = 64 / sizeof(T);
        std::array<const T*, 16> planes_; // NOLINT(*-member-init): the first count_ are set.
        /// Of a wider tile, the processor has time to fetch the rest.
        std::size_t count_ = 0, width_ = 256 * line, share_ = 0, done_ = 0;
    };

    /// The tiles left out on each side of where this run starts.
    void run_seam(std::size_t run) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const std::size_t seam = sweep.start[run] + sweep.tiles;
        for (int stage = 1; stage <= sweep.last_stage; ++stage) {
            const auto lag = static_cast<std::size_t>(stage);
            for (std::size_t tile = seam - lag; tile < seam + lag; ++tile)
                for (const Sweep::Task& task : sweep.tasks)
                    if (task.operation.stage == stage)
                        run_tile(task, tile % sweep.tiles, run);
        }
    }

    /// Where a tile of a node is, for the thread that does `run`.
    [[gnu::always_inline]] Tile<T> locate(const Sweep::Place& place, std::size_t tile,
                                          std::size_t run) const {
        const Space& space = *place.space;
        const std::size_t first = space.tiling.first(tile), sites = space.tiling.sites;
        const std::size_t width = std::min(space.tiling.width, sites - first);
        if (place.array != nullptr)
            return {static_cast<T*>(place.array) + first, space.planes, width, sites, first, sites};

        std::size_t slot = place.slot;
        if (place.edge > 0) {
            while (tile < sweep.start[run])
                --run;
            while (tile >= sweep.start[run + 1])
                ++run;
            const std::size_t from_first = tile - sweep.start[run];
            const std::size_t from_last = sweep.start[run + 1] - 1 - tile;
            slot += from_first < place.edge  ? from_first
                    : from_last < place.edge ? place.edge + from_last
                                             : 2 * place.edge + (tile & (place.ring - 1));
        }
        T* data = scratch + (run * sweep.slots + slot) * (program.layout.slot_bytes / sizeof(T));
        return {data, space.planes, width, space.scratch_stride, first, sites};
    }

    void run_tile(const Sweep::Task& task, std::size_t tile, std::size_t run) const {
        const Operation& operation = task.operation;
        if (task.follows)
            return;
        if (operation.kind == Operation::Kind::combine)
            return task.leads ? blend_both(task, *std::next(&task), tile, run)
                              : combine(task, tile, run);
        if (operation.kind == Operation::Kind::absorb || operation.kind == Operation::Kind::emit)
            return project(task, tile, run);
        if (operation.kind == Operation::Kind::ascend)
            return ascend(task, tile, run);
        const Tile<const T> in = locate(task.in[0], tile, run);
        if (operation.is_sum()) {
            partial_sums[task.out.slot * sweep.tiles + tile] =
                in.width > 0 ? sum(task, in, tile, run) : 0;
            return;
        }
        if (in.width == 0)
            return;
        const Tile<T> out = locate(task.out, tile, run);
        if (operation.is_map())
            return map(task, in, out, tile, run);
        if (operation.kind == Operation::Kind::multiply)
            return zip<T>(in, locate(task.in[1], tile, run), out, std::multiplies());
        const ProxFunction<T>& function = *model.functions[operation.callee];
        if (operation.kind == Operation::Kind::prox)
            return function.prox(operation.factors[0], in, out);
        if (operation.kind == Operation::Kind::prox_conjugate)
            return function.prox_conjugate(operation.factors[0], in, out);
        function.gradient(in, out);
    }

    [[gnu::always_inline]] void map(const Sweep::Task& task, Tile<const T> in, Tile<T> out,
                                    std::size_t tile, std::size_t run) const {
        const Operation& operation = task.operation;
        const LinearOperator<T>& a = *model.operators[operation.callee];
        const bool forward = operation.kind == Operation::Kind::apply;
        const auto call = [&](const Window<T>& window, Tile<const T> base, Tile<T> to)
            __attribute__((always_inline)) {
            if (operation.count == 1)
                return forward ? a.apply(window, to) : a.adjoint(window, to);
            const Onto<T> onto{base, static_cast<T>(operation.factors[0])};
            forward ? a.apply(window, onto, to) : a.adjoint(window, onto, to);
        };
        const Tile<T> base = operation.count == 1 ? out : locate(task.in[1], tile, run);
        if (program.layout.maps[operation.callee].by_planes) {
            for (std::size_t p = 0; p < in.planes; ++p)
                call({{}, in.flat(p), {}}, base.flat(p), out.flat(p));
            return;
        }
        call(window_on(task, in, tile, run), base, out);
    }

    [[gnu::always_inline]] Window<T> window_on(const Sweep::Task& task, Tile<const T> here,
                                               std::size_t tile, std::size_t run) const {
        const std::size_t slab = program.layout.maps[task.operation.callee].traits.slab;
        if (slab == 0)
            return {{}, here, {}};
        return window_between<T>(locate(task.in[0], (tile > 0 ? tile : sweep.tiles) - 1, run), here,
                                 locate(task.in[0], tile + 1 < sweep.tiles ? tile + 1 : 0, run),
                                 slab);
    }

    void ascend(const Sweep::Task& task, std::size_t tile, std::size_t run) const {
        const Operation& operation = task.operation;
        const auto& [step, keep, take, unused] = operation.factors;
        const Tile<const T> in = locate(task.in[0], tile, run);
        if (in.width == 0)
            return;
        model.operators[operation.callee]->ascend(
            window_on(task, in, tile, run),
            {locate(task.in[1], tile, run),
             operation.count > 2 ? locate(task.in[2], tile, run) : Tile<T>(), T(step),
             T(task.out.space->dual_radius), T(keep), T(take)},
            locate(task.out, tile, run));
    }

    void project(const Sweep::Task& task, std::size_t tile, std::size_t run) const {
        const ProxFunction<T>& function = *model.functions[task.operation.callee];
        const LevelSet<T>& set = *function.level_set();
        guarded(function.label(), [&] {
            if (task.operation.kind == Operation::Kind::absorb)
                set.absorb(locate(task.in[0], tile, run));
            else
                set.emit(locate(task.out, tile, run));
        });
    }

    void combine(const Sweep::Task& task, std::size_t tile, std::size_t run) const {
        WeightedInputs<T> terms{task.operation.count, {}, {T(task.operation.factors[0])}};
        std::array<std::size_t, 4> strides{};
        for (std::size_t j = 0; j < terms.count; ++j) {
            const Tile<T> in = locate(task.in[j], tile, run);
            terms.inputs[j] = in.data;
            terms.factors[j] = static_cast<T>(task.operation.factors[j]);
            strides[j] = in.stride;
        }
        const Tile<T> out = locate(task.out, tile, run);
        for (std::size_t p = 0; p < out.planes; ++p) {
            for (std::size_t j = 0; p > 0 && j < terms.count; ++j)
                terms.inputs[j] += strides[j];
            kernels.combine(terms, out.plane(p).data(), out.width);
        }
    }

    void blend_both(const Sweep::Task& first, const Sweep::Task& second, std::size_t tile,
                    std::size_t run) const {
        const Tile<T> out = locate(first.out, tile, run);
        const auto blend_of = [&](const Sweep::Task& task, std::size_t p) {
            const auto plane = [&](const Sweep::Place& place) __attribute__((always_inline)) {
                return locate(place, tile, run).plane(p).data();
            };
            return Blend<T>{plane(task.in[0]), plane(task.in[1]), T(task.operation.factors[0]),
                            T(task.operation.factors[1]), plane(task.out)};
        };
        for (std::size_t p = 0; p < out.planes; ++p)
            kernels.blend_both(blend_of(first, p), blend_of(second, p), out.width);
    }

    [[gnu::always_inline]] double sum(const Sweep::Task& task, Tile<const T> a, std::size_t tile,
                                      std::size_t run) const {
        const Operation& operation = task.operation;
        if (operation.kind == Operation::Kind::value)
            return model.functions[operation.callee]->value(a);
        if (operation.kind == Operation::Kind::conjugate_value)
            return model.functions[operation.callee]->conjugate_value(a);
        const Tile<const T> b = locate(task.in[1], tile, run);
        const auto kernel =
            operation.kind == Operation::Kind::dot ? kernels.dot : kernels.squared_distance;
        double total = 0;
        for (std::size_t p = 0; p < a.planes; ++p)
            total += kernel(a.plane(p).data(), b.plane(p).data(), a.width);
        return total;
    }
};

} // namespace proxkit::detail

#include "support/arguments/grid.hpp"

#include <cmath>
#include <numbers>

namespace proxkit {
namespace {

/// Forward differences, (Dx)ᵢ = xᵢ₊₁ − xᵢ, along each axis, stacked from the last axis to the
/// first: an image's horizontal differences come before its vertical ones. At the far edge the
/// difference wraps round (periodic) or is 0 (Neumann). On a grid of spacing h, it is divided
/// by h. ‖D‖² ≤ 4/h² for each axis.
template <Real T>
class Gradient final : public LocalOperator<T> {
public:
    static Declaration declaration() {
        return {"gradient", "Forward differences along each of 1 to 3 axes, the last axis first",
                support::difference_parameters("At the far edge, wrap round or give 0.")};
    }

    explicit Gradient(const Setup& setup)
        : Gradient(setup.shape(), support::axes_of(setup, setup.shape()),
                   setup.choice("boundary") == "periodic") {}

private:
    Gradient(const Shape& shape, std::vector<support::Axis> axes, bool periodic)
        : LocalOperator<T>(shape, support::joined({axes.size()}, shape),
                           {.norm_bound = support::norm_bound_of(axes),
                            .slab = axes.back().stride,
                            .adds = true,
                            .balanced = true}),
          axes_(std::move(axes)), periodic_(periodic) {}

    /// Consecutive sites along one axis: a whole period or, on the first axis, a tile's part of
    /// it. `before` and `after` hold one stride of values from each side, cyclically.
    struct Run {
        std::size_t start, size, stride;
        const T *before, *here, *after;
        bool at_near_edge, at_far_edge;
    };

    template <class Visit>
    void over_runs(const Window<T>& window, std::size_t plane, std::size_t axis,
                   const Visit& visit) const {
        const Tile<const T>& tile = window.here;
        const T* values = tile.plane(plane).data();
        const std::size_t stride = axes_[axis].stride, period = axes_[axis].period;
        if (axis + 1 == axes_.size())
            return visit(Run{0, tile.width, stride, window.before.plane(plane).data(), values,
                             window.after.plane(plane).data(), tile.first == 0,
                             tile.first + tile.width == tile.sites});
        for (std::size_t start = 0; start < tile.width; start += period) {
            const T* here = values + start;
            visit(Run{start, period, stride, here + period - stride, here, here, true, true});
        }
    }

    /// Writes values: as factor·value, or as base + factor·value.
    struct Plain {
        T* out;
        T factor;
        void operator()(std::size_t i, T value) const { out[i] = factor * value; }
    };
    struct Added {
        T* out;
        const T* base;
        T factor;
        void operator()(std::size_t i, T value) const { out[i] = base[i] + factor * value; }
    };

    /// Writes a − b, from index `start` on.
    template <class Writer>
    static void subtract(const T* a, const T* b, std::size_t count, const Writer write,
                         std::size_t start) {
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i)
            write(start + i, a[i] - b[i]);
    }

    template <class Writer>
    void differences(const Window<T>& x, std::size_t axis, const Writer write) const {
        over_runs(x, 0, axis, [&](const Run& run) {
            const std::size_t last = run.size - run.stride;
            const bool wraps = periodic_ || !run.at_far_edge;
            subtract(run.here + run.stride, run.here, last, write, run.start);
            subtract(wraps ? run.after : run.here + last, run.here + last, run.stride, write,
                     run.start + last);
        });
    }

    /// (Dᵀy)ᵢ = yᵢ₋₁ − yᵢ. Neumann's leaves out the far edge's y, so that is taken back.
    template <class Writer>
    void adjoint_differences(const Window<T>& y, std::size_t axis, const Writer write) const {
        over_runs(y, axis, axis, [&](const Run& run) {
            const std::size_t last = run.size - run.stride;
            subtract(run.before, run.here, run.stride, write, run.start);
            subtract(run.here, run.here + run.stride, last, write, run.start + run.stride);
            if (periodic_)
                return;
            for (std::size_t i = 0; run.at_near_edge && i < run.stride; ++i)
                write.out[run.start + i] -= write.factor * run.before[i];
            for (std::size_t i = last; run.at_far_edge && i < run.size; ++i)
                write.out[run.start + i] += write.factor * run.here[i];
        });
    }

    [[nodiscard]] T gain(std::size_t axis) const {
        return static_cast<T>(axes_[axis].gain);
    }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        for (std::size_t axis = 0; axis < axes_.size(); ++axis)
            differences(x, axis, Plain{out.plane(axis).data(), gain(axis)});
    }

    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        for (std::size_t axis = 0; axis < axes_.size(); ++axis)
            differences(x, axis,
                        Added{out.plane(axis).data(), onto.base.plane(axis).data(),
                              onto.factor * gain(axis)});
    }

    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        adjoint_differences(y, 0, Plain{out.data, gain(0)});
        for (std::size_t axis = 1; axis < axes_.size(); ++axis)
            adjoint_differences(y, axis, Added{out.data, out.data, gain(axis)});
    }

    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        for (std::size_t axis = 0; axis < axes_.size(); ++axis)
            adjoint_differences(
                y, axis,
                Added{out.data, axis == 0 ? onto.base.data : out.data, onto.factor * gain(axis)});
    }

    /// Along an axis of n sites, DᵀD has the eigenvalues 4·sin²(πk/n), or with Neumann
    /// 4·sin²(πk/2n), over h².
    std::optional<Symbol> do_symbol() const override {
        const auto extents = std::span(this->domain().extents()).first(axes_.size());
        const Shape grid({extents.begin(), extents.end()});
        const auto gains = std::make_shared<Buffer<double>>(grid.size());
        (*gains)[0] = 0;
        for (std::size_t axis = grid.rank(), done = 1; axis-- > 0; done *= grid[axis]) {
            const double angle = std::numbers::pi / double(grid[axis] * (periodic_ ? 1 : 2));
            const double peak = 2 * axes_[grid.rank() - 1 - axis].gain;
            for (std::size_t k = 1; k < grid[axis]; ++k)
                std::transform(gains->data(), gains->data() + done, gains->data() + k * done,
                               [own = std::pow(peak * std::sin(angle * double(k)), 2)](
                                   double rest) { return own + rest; });
        }
        return Symbol{periodic_ ? Symbol::Basis::fourier : Symbol::Basis::cosine, grid,
                      Array(grid, gains->data(), gains)};
    }

    std::vector<support::Axis> axes_;
    bool periodic_;
};

PROXKIT_PLUGIN(Gradient);

} // namespace
} // namespace proxkit

#include "support/arguments/grid.hpp"
#include "support/kernels/ascent.hpp"
#include "support/kernels/lines.hpp"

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

    [[nodiscard]] bool ascends() const override {
        return axes_.size() > 1 && axes_[0].stride == 1 && axes_[0].period >= simd::lanes<T>;
    }

private:
    static constexpr std::size_t longest_band = 1024; ///< In sites, unless one line is longer.

    Gradient(const Shape& shape, std::vector<support::Axis> axes, bool periodic)
        : LocalOperator<T>(shape, support::joined({axes.size()}, shape),
                           {.norm_bound = support::norm_bound_of(axes),
                            .slab = axes.back().stride,
                            .adds = true,
                            .balanced = true}),
          axes_(std::move(axes)), periodic_(periodic),
          zeros_(std::max(longest_band, axes_.size() > 1 ? axes_[0].period : axes_[0].stride)) {}

    /// Consecutive sites along one axis: a whole period or, on the first axis, a tile's part of
    /// it. `before` and `after` hold one stride of values from each side, cyclically.
    struct Run {
        std::size_t size, stride;
        const T *before, *here, *after;
        bool at_near_edge, at_far_edge;
    };

    /// The run that starts at this site of the tile.
    [[nodiscard]] Run run_at(const Window<T>& window, std::size_t plane, std::size_t axis,
                             std::size_t start) const {
        const Tile<const T>& tile = window.here;
        const T* here = tile.plane(plane).data() + start;
        const std::size_t stride = axes_[axis].stride, period = axes_[axis].period;
        if (axis + 1 < axes_.size())
            return {period, stride, here + period - stride, here, here, true, true};
        return {tile.width,
                stride,
                window.before.plane(plane).data(),
                here,
                window.after.plane(plane).data(),
                tile.first == 0,
                tile.first + tile.width == tile.sites};
    }

    /// factor·(to − from), along a line.
    struct Difference {
        const T *to, *from;
        T factor;
    };

    /// The first `size` sites of each of `count` lines that lie `pitch` apart.
    struct Lines {
        std::size_t size, count, pitch;
    };

    /// Σ terms, or base + Σ terms, where `first` is the first one's difference.
    template <bool Adds, std::size_t Count>
    static auto sum_of(const std::array<Difference, Count>& terms, const T* base, const auto at,
                       const auto first) {
        auto sum = terms[0].factor * first;
        if constexpr (Adds)
            sum += at(base);
        for (std::size_t k = 1; k < Count; ++k)
            sum += terms[k].factor * (at(terms[k].to) - at(terms[k].from));
        return sum;
    }

    template <bool Adds, std::size_t Count>
    static void write(const std::array<Difference, Count> terms, const T* base, T* out,
                      const Lines lines) {
        support::fill_lines(out, lines.size, lines.count, lines.pitch, [=](const auto at) {
            return sum_of<Adds>(terms, base, at, at(terms[0].to) - at(terms[0].from));
        });
    }

    template <bool Adds>
    [[gnu::flatten]] void differences(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const {
        for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
            const T factor = onto.factor * gain(axis), *base = onto.base.plane(axis).data();
            T* const plane = out.plane(axis).data();
            const Run run = run_at(x, 0, axis, 0);
            const std::size_t last = run.size - run.stride, runs = out.width / run.size;
            const T* beyond = periodic_ || !run.at_far_edge ? run.after : run.here + last;
            write<Adds, 1>({{{run.here + run.stride, run.here, factor}}}, base, plane,
                           {last, runs, run.size});
            write<Adds, 1>({{{beyond, run.here + last, factor}}}, base + last, plane + last,
                           {run.stride, runs, run.size});
        }
    }

    /// The lines of the last axis go in bands that cross no far edge of another.
    template <support::Form Kind, std::size_t Axes>
    void ascend_bands(const Window<T>& x, const Ascent<T>& ascent, const Tile<T>& out) const {
        std::array<T, Axes> gains{};
        for (std::size_t axis = 0; axis < Axes; ++axis)
            gains[axis] = gain(axis);
        const std::size_t line = axes_[0].period;
        for (std::size_t start = 0; start < out.width;) {
            const T* here = x.here.data + start;
            support::Band<T, Axes> band{
                out.width - start, line, here, {here + 1}, periodic_ ? 0 : line - 1};
            for (std::size_t axis = 1; axis < Axes; ++axis) {
                const std::size_t i = axis + 1 < Axes ? start % axes_[axis].period : start;
                const Run run = run_at(x, 0, axis, start - i);
                const std::size_t last = run.size - run.stride;
                band.ahead[axis] = i < last                        ? here + run.stride
                                   : periodic_ || !run.at_far_edge ? run.after + (i - last)
                                                                   : here;
                band.size = std::min(band.size, (i < last ? last : run.size) - i);
            }
            if (constexpr std::size_t together = Axes == 2 ? 4 : 2;
                line % (together * simd::lanes<T>) == 0)
                support::ascend_band<Kind, together>(band, start, gains, ascent, out);
            else
                support::ascend_band<Kind, 1>(band, start, gains, ascent, out);
            start += band.size;
        }
    }

    /// (Dᵀy)ᵢ = yᵢ₋₁ − yᵢ, from site i of a run as far as its next edge. Neumann's leaves out the
    /// far edge's y.
    [[nodiscard]] Difference backward(const Run& run, std::size_t i, T factor) const {
        const bool is_first = i < run.stride, is_last = i + run.stride >= run.size;
        const T* before = is_first ? run.before + i : run.here + i - run.stride;
        return {!periodic_ && is_first && run.at_near_edge ? zeros_.data() : before,
                !periodic_ && is_last && run.at_far_edge ? zeros_.data() : run.here + i, factor};
    }

    /// Where the next edge lies.
    [[nodiscard]] std::size_t edge_after(const Run& run, std::size_t i) const {
        const std::size_t far = periodic_ || !run.at_far_edge ? 0 : run.size - run.stride;
        return i < run.stride ? run.stride : i < far ? far : run.size;
    }

    /// Lines of any length and stride, from each edge to the next.
    template <bool Adds, std::size_t Axes>
    void write_in_parts(const Run& line, const std::array<Difference, Axes>& across, const T* base,
                        T* out, std::size_t lines) const {
        for (std::size_t i = 0; i < line.size; i = edge_after(line, i)) {
            std::array<Difference, Axes> terms{backward(line, i, across[0].factor)};
            for (std::size_t axis = 1; axis < Axes; ++axis)
                terms[axis] = {across[axis].to + i, across[axis].from + i, across[axis].factor};
            write<Adds>(terms, base + i, out + i, {edge_after(line, i) - i, lines, line.size});
        }
    }

    /// All axes in one pass. The lines of the last axis go in bands that cross no edge of another.
    template <bool Adds, std::size_t Axes>
    [[gnu::flatten]] void adjoint_differences(const Window<T>& y, const Onto<T>& onto,
                                              Tile<T> out) const {
        for (std::size_t start = 0; start < out.width;) {
            const Run line = run_at(y, 0, 0, start);
            std::size_t band = periodic_ ? out.width : zeros_.size();
            std::array<Difference, Axes> across{{{nullptr, nullptr, onto.factor * gain(0)}}};
            for (std::size_t axis = 1; axis < Axes; ++axis) {
                const std::size_t i = axis + 1 < Axes ? start % axes_[axis].period : start;
                const Run run = run_at(y, axis, axis, start - i);
                across[axis] = backward(run, i, onto.factor * gain(axis));
                band = std::min(band, edge_after(run, i) - i);
            }
            const std::size_t lines = Axes > 1 ? band / line.size : 1;
            const T* base = onto.base.data + start;
            if (Axes > 1 && line.stride == 1 && line.size % (2 * simd::lanes<T>) == 0)
                support::fill_behind(out.data + start, line.here, lines * line.size, line.size,
                                     periodic_, [=](const auto at, auto before, auto own) {
                                         return sum_of<Adds>(across, base, at, before - own);
                                     });
            else
                write_in_parts<Adds>(line, across, base, out.data + start, lines);
            start += lines * line.size;
        }
    }

    template <bool Adds>
    void adjoint_differences(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const {
        if (axes_.size() == 1)
            return adjoint_differences<Adds, 1>(y, onto, out);
        axes_.size() == 2 ? adjoint_differences<Adds, 2>(y, onto, out)
                          : adjoint_differences<Adds, 3>(y, onto, out);
    }

    [[nodiscard]] T gain(std::size_t axis) const { return static_cast<T>(axes_[axis].gain); }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        differences<false>(x, {out, 1}, out);
    }
    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        differences<true>(x, onto, out);
    }
    void do_ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const override {
        using enum support::Form;
        const auto on_axes = [&]<support::Form Kind>() {
            axes_.size() == 2 ? ascend_bands<Kind, 2>(x, ascent, out)
                              : ascend_bands<Kind, 3>(x, ascent, out);
        };
        if (ascent.shift.data != nullptr)
            return on_axes.template operator()<shifted>();
        ascent.keep == -1 ? on_axes.template operator()<way>()
                          : on_axes.template operator()<plain>();
    }
    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        adjoint_differences<false>(y, {out, 1}, out);
    }
    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        adjoint_differences<true>(y, onto, out);
    }

    /// Along an axis of n sites, DᵀD has the eigenvalues 4·sin²(πk/n), or with Neumann
    /// 4·sin²(πk/2n), over h².
    std::optional<Symbol> do_symbol() const override {
        const auto extents = std::span(this->domain().extents()).first(axes_.size());
        const Shape grid({extents.begin(), extents.end()});
        const auto gains = std::make_shared<Buffer<T>>(grid.size());
        (*gains)[0] = 0;
        for (std::size_t axis = grid.rank(), done = 1; axis-- > 0; done *= grid[axis]) {
            const double angle = std::numbers::pi / double(grid[axis] * (periodic_ ? 1 : 2));
            const double peak = 2 * axes_[grid.rank() - 1 - axis].gain;
            for (std::size_t k = 1; k < grid[axis]; ++k)
                std::transform(gains->data(), gains->data() + done, gains->data() + k * done,
                               [own = std::pow(peak * std::sin(angle * double(k)), 2)](
                                   double rest) { return static_cast<T>(own + rest); });
        }
        return Symbol{periodic_ ? Symbol::Basis::fourier : Symbol::Basis::cosine, grid,
                      Array(grid, gains->data(), gains)};
    }

    std::vector<support::Axis> axes_;
    bool periodic_;
    std::vector<T> zeros_; ///< A band of them.
};

PROXKIT_PLUGIN(Gradient);

} // namespace
} // namespace proxkit

#include "support/arguments/grid.hpp"

#include <numbers>

namespace proxkit {
namespace {

/// E, the symmetric part of the Jacobian of a field w that is laid out as a gradient is:
///
///     (Ew)ₐₐ = ∂ₐ⁻wₐ,    (Ew)ₐᵦ = (∂ᵦ⁺wₐ + ∂ₐ⁺wᵦ)/√2 for a < b.
///
/// The √2 makes a site's length its Frobenius norm. wₐ lives between two sites along axis a, and
/// these differences centre each entry. With Neumann's boundary, an entry that would reach beyond
/// the array, or read the gradient's zero at the far edge, is 0. So E annuls the gradient of a
/// ramp.
template <Real T>
class SymmetrizedGradient final : public LocalOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "symmetrized-gradient",
            .summary = "The symmetric part of the differences of a vector field, for TGV",
            .parameters = support::difference_parameters(
                "At the edges, wrap round, or give 0 where a difference would leave the field."),
            .details = "It takes d planes w, as gradient gives them for d axes. It gives first "
                       "the d backward differences of each wₐ along its own axis, and then for "
                       "each a < b the forward differences (∂ᵦwₐ + ∂ₐwᵦ)/√2.",
            .example = "compose(of=[symmetrized-gradient(boundary=neumann), gradient])"};
    }

    explicit SymmetrizedGradient(const Setup& setup)
        : SymmetrizedGradient(setup.shape(), axes_of(setup),
                              setup.choice("boundary") == "periodic") {}

private:
    /// Adds gain·(w[from] `shift` sites further along `axis`, less w[from] here) to plane `to`.
    struct Tap {
        std::size_t to, from, axis;
        int shift;
        T gain;
    };
    /// How many sites at each end of an axis are 0 in a plane of the result.
    struct Margin {
        std::size_t near = 0, far = 0;
    };

    SymmetrizedGradient(const Shape& shape, std::vector<support::Axis> axes, bool periodic)
        : LocalOperator<T>(shape,
                           support::joined({axes.size() * (axes.size() + 1) / 2}, plane_of(shape)),
                           {.norm_bound = support::norm_bound_of(axes),
                            .slab = axes.size() > 1 ? axes.back().stride : axes[0].period,
                            .adds = true,
                            .balanced = true,
                            .planes = axes.size()}),
          axes_(std::move(axes)) {
        const std::size_t edge = periodic ? 0 : 1;
        for (std::size_t a = 0; a < axes_.size(); ++a) {
            margins_.emplace_back()[a] = {edge, edge};
            add_difference(a, a, -1, -axes_[a].gain);
        }
        for (std::size_t a = 0; a < axes_.size(); ++a)
            for (std::size_t b = a + 1; b < axes_.size(); ++b) {
                margins_.emplace_back()[a] = {0, edge};
                margins_.back()[b] = {0, edge};
                add_difference(a, b, 1, axes_[b].gain / std::numbers::sqrt2);
                add_difference(b, a, 1, axes_[a].gain / std::numbers::sqrt2);
            }
    }

    void add_difference(std::size_t from, std::size_t axis, int shift, double gain) {
        taps_.push_back({margins_.size() - 1, from, axis, shift, T(gain)});
    }

    static Shape plane_of(const Shape& field) {
        return support::axes_between(field, std::min<std::size_t>(field.rank(), 1), field.rank());
    }

    static std::vector<support::Axis> axes_of(const Setup& setup) {
        const Shape& field = setup.shape();
        if (field.rank() < 2 || field[0] + (setup.flag("channels") ? 2 : 1) != field.rank())
            throw Error("its argument has shape " + field.text() +
                        ", and must have a plane for each axis of space, as a gradient has");
        return support::axes_of(setup, plane_of(field));
    }

    /// A row runs along axis 0. These are its indices along the others.
    using Place = std::array<std::size_t, 3>;

    [[nodiscard]] std::size_t length(std::size_t axis) const {
        return axes_[axis].period / axes_[axis].stride;
    }

    [[nodiscard]] bool has_row(std::size_t plane, const Place& place) const {
        for (std::size_t axis = 1; axis < axes_.size(); ++axis)
            if (const Margin& margin = margins_[plane][axis];
                place[axis] < margin.near || place[axis] + margin.far >= length(axis))
                return false;
        return true;
    }

    /// Calls visit(offset in the tile, place) for each row, once it holds `base` or 0.
    template <class Visit>
    void over_rows(const Onto<T>* onto, Tile<T> out, const Visit& visit) const {
        const std::size_t row = axes_[0].period;
        for (std::size_t start = 0; start < out.width; start += row) {
            for (std::size_t p = 0; p < out.planes; ++p)
                if (onto == nullptr)
                    std::fill_n(&out.plane(p)[start], row, T(0));
                else if (onto->base.data != out.data)
                    std::copy_n(&onto->base.plane(p)[start], row, &out.plane(p)[start]);
            Place place{};
            for (std::size_t axis = 1; axis < axes_.size(); ++axis)
                place[axis] = (out.first + start) % axes_[axis].period / axes_[axis].stride;
            visit(start, place);
        }
    }

    /// The row that is `shift` further along an axis above 0. Moves `place` there.
    [[nodiscard]] const T* neighbour(const Window<T>& window, std::size_t plane, std::size_t start,
                                     std::size_t axis, int shift, Place& place) const {
        const std::size_t stride = axes_[axis].stride, old = place[axis];
        place[axis] = (old + (shift > 0 ? 1 : length(axis) - 1)) % length(axis);
        if (axis + 1 == axes_.size())
            return window.slab(std::ptrdiff_t(start / stride) + shift, plane) + start % stride;
        return &window.here.plane(plane)[start + place[axis] * stride - old * stride];
    }

    /// out += gain·(a − b)
    static void add(T gain, const T* a, const T* b, T* out, std::size_t count) {
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i)
            out[i] += gain * (a[i] - b[i]);
    }
    static void add(T gain, const T* a, T* out, std::size_t count) {
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i)
            out[i] += gain * a[i];
    }

    /// Calls visit(first, its neighbour, count) for the runs of [begin, end) in a row, which wraps.
    template <class Visit>
    void along_row(int shift, std::size_t begin, std::size_t end, const Visit& visit) const {
        const std::size_t row = axes_[0].period;
        const std::size_t ahead = shift > 0 ? axes_[0].stride : row - axes_[0].stride;
        const std::size_t turn = std::clamp(row - ahead, begin, end);
        visit(begin, begin + ahead, turn - begin);
        if (turn < end)
            visit(turn, turn + ahead - row, end - turn);
    }

    [[nodiscard]] std::pair<std::size_t, std::size_t> span_of(std::size_t plane) const {
        const Margin& margin = margins_[plane][0];
        const std::size_t begin = std::min(margin.near, length(0));
        return {begin * axes_[0].stride, std::max(begin, length(0) - margin.far) * axes_[0].stride};
    }

    void forward(const Window<T>& w, const Onto<T>* onto, Tile<T> out) const {
        over_rows(onto, out, [&](std::size_t start, const Place& place) {
            for (const Tap& tap : taps_) {
                if (!has_row(tap.to, place))
                    continue;
                const T gain = tap.gain * (onto != nullptr ? onto->factor : 1);
                const T* here = &w.here.plane(tap.from)[start];
                T* sum = &out.plane(tap.to)[start];
                const auto [begin, end] = span_of(tap.to);
                if (Place other = place; tap.axis > 0)
                    add(gain, neighbour(w, tap.from, start, tap.axis, tap.shift, other) + begin,
                        here + begin, sum + begin, end - begin);
                else
                    along_row(tap.shift, begin, end, [&](auto i, auto j, auto count) {
                        add(gain, here + j, here + i, sum + i, count);
                    });
            }
        });
    }

    void backward(const Window<T>& y, const Onto<T>* onto, Tile<T> out) const {
        over_rows(onto, out, [&](std::size_t start, const Place& place) {
            for (const Tap& tap : taps_) {
                const T gain = tap.gain * (onto != nullptr ? onto->factor : 1);
                const T* here = &y.here.plane(tap.to)[start];
                T* sum = &out.plane(tap.from)[start];
                const auto [begin, end] = span_of(tap.to);
                Place other = place;
                const T* behind =
                    tap.axis > 0 ? neighbour(y, tap.to, start, tap.axis, -tap.shift, other) : here;
                const bool has_here = has_row(tap.to, place), has_other = has_row(tap.to, other);
                if (tap.axis > 0 && has_here && has_other) {
                    add(gain, behind + begin, here + begin, sum + begin, end - begin);
                    continue;
                }
                if (has_here)
                    add(-gain, here + begin, sum + begin, end - begin);
                if (has_other && tap.axis > 0)
                    add(gain, behind + begin, sum + begin, end - begin);
                else if (has_other)
                    along_row(tap.shift, begin, end, [&](auto i, auto j, auto count) {
                        add(gain, here + i, sum + j, count);
                    });
            }
        });
    }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        forward(x, nullptr, out);
    }
    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        backward(y, nullptr, out);
    }
    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        forward(x, &onto, out);
    }
    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        backward(y, &onto, out);
    }

    std::vector<support::Axis> axes_;
    std::vector<Tap> taps_;
    std::vector<std::array<Margin, 3>> margins_; ///< For each plane of the result, and each axis.
};

PROXKIT_PLUGIN(SymmetrizedGradient);

} // namespace
} // namespace proxkit

#include "support/arguments/shapes.hpp"
#include "wavelet/daubechies.hpp"
#include "wavelet/filter_bank.hpp"

namespace proxkit {
namespace {

/// Mallat's pyramid: each level splits the corner of lows that the level before left.
template <Real T>
class Wavelet final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "wavelet",
            .summary = "An orthogonal wavelet transform along every axis",
            .parameters =
                {Parameter::choice(
                     "family",
                     {"haar", "db2", "db3", "db4", "db5", "db6", "db7", "db8", "db9", "db10"},
                     "dbN is Daubechies' wavelet with N vanishing moments."),
                 Parameter::integer("levels", "How often to split; by default while the longest "
                                              "axis of the lows spans two filters.")
                     .at_least(1)
                     .optional(),
                 support::channels_flag(),
                 Parameter::array("shift", "Rolls x first, by so many entries along each "
                                           "axis that is transformed.")
                     .at_least(0)
                     .optional(),
                 Parameter::integer("axes",
                                    "How many of the last axes to transform; by default all.")
                     .at_least(1)
                     .optional()},
            .details =
                "The boundary is periodic, and the result has the shape of x, with the coarsest "
                "coefficients in the first corner. Any size works: the last sample of an odd "
                "length passes to the next level unchanged, and an axis of length 1 is left alone.",
            .example = "wavelet(family=db2, levels=2)"};
    }

    explicit Wavelet(const Setup& setup)
        : Wavelet(setup, wavelet::daubechies(moments_of(setup.choice("family")))) {}

private:
    /// The first extents of the array, and the passes that split them once they are contiguous.
    struct Level {
        Shape corner;
        std::vector<wavelet::Axis> axes;
    };

    Wavelet(const Setup& setup, const std::vector<double>& filter)
        : LinearOperator<T>(setup.shape(), setup.shape(),
                            {.norm_bound = 1, .orthonormal_rows = true}),
          bank_(filter, setup.shape().size()), corner_(setup.shape().size()) {
        std::vector<std::size_t> extents = support::spatial_shape(setup).extents();
        site_ = setup.shape().size() / Shape(extents).size();
        const std::size_t axes = setup.has("axes") ? setup.integer("axes") : extents.size();
        if (axes > extents.size())
            throw Error("axes is " + std::to_string(axes) + ", and must be at most " +
                        std::to_string(extents.size()) + " for shape " + setup.shape().text());
        const std::span transformed = std::span(extents).last(axes);
        read_shift(setup, transformed);
        const auto goes_on = [&] {
            const std::size_t longest = std::ranges::max(transformed);
            return levels_.empty() ||
                   (setup.has("levels") ? longest > 1 && levels_.size() < setup.integer("levels")
                                        : longest >= 2 * filter.size());
        };
        while (goes_on()) {
            Level level{Shape(extents), {}};
            std::size_t outer =
                support::axes_between(level.corner, 0, extents.size() - axes).size();
            for (std::size_t& length : transformed) {
                if (length > 1)
                    level.axes.push_back(
                        {outer, length, level.corner.size() * site_ / (outer * length)});
                outer *= length;
                length = (length + 1) / 2;
            }
            levels_.push_back(std::move(level));
        }
    }

    void read_shift(const Setup& setup, std::span<const std::size_t> lengths) {
        if (!setup.has("shift"))
            return;
        const Array shift = setup.array("shift");
        for (std::size_t axis = 0; axis < lengths.size(); ++axis) {
            if (shift.size() != lengths.size() || shift[axis] != std::floor(shift[axis]))
                throw Error("shift must be an integer for each of the " +
                            std::to_string(lengths.size()) + " axes");
            shift_.push_back(
                static_cast<std::size_t>(std::fmod(shift[axis], double(lengths[axis]))));
        }
    }

    /// Calls copy(place in x, place in the rolled x, count) for runs of reals.
    template <class Copy>
    void over_rolled(const Copy& copy) const {
        const Shape& whole = levels_.front().corner;
        const std::size_t last = whole.rank() - 1, width = whole[last] * site_,
                          moved = shift_.back() * site_;
        parallel_ranges(
            whole.size() / whole[last], 1 + 2 * support::grain / width,
            [&](std::size_t begin, std::size_t end) {
                for (std::size_t row = begin; row < end; ++row) {
                    std::size_t to = 0;
                    for (std::size_t axis = last, rest = row, stride = width; axis-- > 0;
                         rest /= whole[axis], stride *= whole[axis]) {
                        const std::size_t back = whole.rank() - axis;
                        to += (rest + (back <= shift_.size() ? shift_[shift_.size() - back] : 0)) %
                              whole[axis] * stride;
                    }
                    copy(row * width, to + moved, width - moved);
                    copy((row + 1) * width - moved, to, moved);
                }
            });
    }

    static std::size_t moments_of(const std::string& family) {
        return family == "haar" ? 1 : std::stoul(family.substr(2));
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (shift_.empty())
            support::scale<T>(1, x, out);
        else
            over_rolled([&](auto from, auto to, auto count) {
                std::copy_n(x.data() + from, count, out.data() + to);
            });
        for (const Level& level : levels_)
            in_corner(level, out.data(), [&](T* values) {
                for (const wavelet::Axis& axis : level.axes)
                    bank_.analyse(axis, values, values);
            });
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        support::scale<T>(1, y, out);
        for (auto level = levels_.rbegin(); level != levels_.rend(); ++level)
            in_corner(*level, out.data(), [&](T* values) {
                for (const wavelet::Axis& axis : level->axes)
                    bank_.synthesise(axis, values, values);
            });
        if (shift_.empty())
            return;
        support::scale<T>(1, out, corner_.span());
        over_rolled([&](auto to, auto from, auto count) {
            std::copy_n(corner_.data() + from, count, out.data() + to);
        });
    }

    /// Has work(values) change a contiguous copy of a level's corner of the array.
    template <class Work>
    void in_corner(const Level& level, T* array, const Work& work) const {
        if (&level == &levels_.front())
            return work(array);
        const Shape &whole = levels_.front().corner, &corner = level.corner;
        const std::size_t last = corner.rank() - 1, rows = corner.size() / corner[last],
                          width = corner[last] * site_;
        const auto row_of = [&](std::size_t row) {
            T* start = array;
            for (std::size_t axis = last, stride = site_; axis-- > 0; row /= corner[axis]) {
                stride *= whole[axis + 1];
                start += row % corner[axis] * stride;
            }
            return start;
        };
        const auto over_rows = [&](const auto& copy) {
            parallel_ranges(rows, 1 + 2 * support::grain / width,
                            [&](std::size_t begin, std::size_t end) {
                                for (std::size_t row = begin; row < end; ++row)
                                    copy(row_of(row), &corner_[row * width]);
                            });
        };
        over_rows([&](const T* row, T* copy) { std::copy_n(row, width, copy); });
        work(corner_.data());
        over_rows([&](T* row, const T* copy) { std::copy_n(copy, width, row); });
    }

    wavelet::FilterBank<T> bank_;
    Buffer<T> corner_;
    std::size_t site_ = 1; ///< The reals in one pixel.
    std::vector<Level> levels_;
    std::vector<std::size_t> shift_;
};

PROXKIT_PLUGIN(Wavelet);

} // namespace
} // namespace proxkit

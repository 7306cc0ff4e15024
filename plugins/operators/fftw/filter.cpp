#include "real_lines.hpp"

namespace proxkit {
namespace {

/// Gains that each axis mirrors by itself are diagonal in the real Hartley basis too, which takes
/// half the work of the complex one.
template <Real T>
class Filter final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "filter",
                .summary = "Multiplies each frequency of x by a real gain",
                .parameters = {Parameter::array("gains", "Of the shape of the first axes of x, in "
                                                         "the order of fft or dct."),
                               Parameter::choice("basis", {"fourier", "cosine"},
                                                 "Beyond its edges x repeats, or is mirrored.")},
                .details =
                    "For a real x this is ifftn(gains·fftn(x)).real, or idctn(gains·dctn(x)). "
                    "Further axes, and the two parts of a complex x, are treated alike. The "
                    "solver's exact steps use it.",
                .example = "filter(gains=[[1, 0.5, 0.5], [0, 2, 2]], basis=cosine)",
                .service = Declaration::Service::filter};
    }

    explicit Filter(const Setup& setup)
        : Filter(support::given_shape(setup).value_or(setup.array("gains").shape()),
                 setup.array("gains").as<T>(), setup.choice("basis") == "cosine") {}

private:
    Filter(const Shape& shape, const Array& gains, bool cosine)
        : LinearOperator<T>(shape, shape), gains_(spread(gains, shape)) {
        const Shape& grid = gains.shape();
        if (cosine || is_mirrored(gains)) {
            for (std::size_t axis = 0, inner = shape.size(); axis < grid.rank(); ++axis)
                real_.emplace_back(shape.size(), grid[axis], inner /= grid[axis], cosine);
            arranged_ = real_.front().arranged(gains_.values<T>().data());
            gains_ = {};
            return;
        }
        const Shape wide = support::joined(grid, Shape({shape.size() / grid.size()}, true));
        for (const auto transform : {fftw::Transform::fourier, fftw::Transform::inverse_fourier})
            for (std::size_t axis = 0; axis < grid.rank(); ++axis)
                complex_.emplace_back(wide, axis, transform, false);
        spectrum_ = Buffer<T>(wide.size());
    }

    /// A gain for each stored real.
    static Array spread(const Array& gains, const Shape& shape) {
        const Shape& grid = gains.shape();
        if (grid.rank() == 0 || grid.rank() > shape.rank() || grid.is_complex() ||
            support::axes_between(shape, 0, grid.rank()).extents() != grid.extents())
            throw Error("gains has shape " + grid.text() +
                        ", and must be real, with the first axes of " + shape.text());
        if (grid.size() == shape.size())
            return gains;
        std::vector<T> all;
        for (const T gain : gains.values<T>())
            all.insert(all.end(), shape.size() / grid.size(), gain);
        return {shape, std::move(all)};
    }

    /// Whether turning any one axis round changes no gain by more than rounding.
    static bool is_mirrored(const Array& gains) {
        const std::span<const T> all = gains.values<T>();
        const T slack = std::sqrt(rounding_slack<T>) / 8;
        const auto misses = [=](const T* a, const T* b, std::ptrdiff_t step, std::size_t count) {
            int found = 0; // With no exit, it vectorises.
            for (std::ptrdiff_t i = 0; std::cmp_less(i, count); ++i)
                found |= std::abs(a[i] - b[i * step]) <= slack * std::abs(a[i]) ? 0 : 1;
            return found != 0;
        };
        std::size_t period = all.size();
        for (const std::size_t length : gains.shape().extents()) {
            const std::size_t inner = period / length;
            for (const T* line = all.data(); line < all.data() + all.size(); line += period) {
                if (inner == 1 && misses(line + 1, line + period - 1, -1, period / 2))
                    return false;
                for (std::size_t k = inner; inner > 1 && 2 * k < period; k += inner)
                    if (misses(line + k, line + period - k, 1, inner))
                        return false;
            }
            period = inner;
        }
        return true;
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (real_.empty())
            return apply_complex(x, out);
        const T* in = x.data();
        // The first axis must be transposed to be transformed, so it is there that the way turns
        // back.
        const auto others = std::span(real_).subspan(1);
        for (const auto& lines : others)
            lines.analyse(std::exchange(in, out.data()), out.data());
        real_.front().filter(in, arranged_, out.data());
        for (const auto& lines : others)
            lines.synthesise(out.data(), out.data());
    }

    void apply_complex(std::span<const T> x, std::span<T> out) const {
        T* z = spectrum_.data();
        support::for_each_index(2 * x.size(),
                                [=](std::size_t i) { z[i] = i % 2 == 0 ? x[i / 2] : T(0); });
        for (std::size_t pass = 0; pass < complex_.size(); ++pass) {
            if (2 * pass == complex_.size())
                support::for_each_index(2 * x.size(), [=, gains = gains_.values<T>()](
                                                          std::size_t i) { z[i] *= gains[i / 2]; });
            complex_[pass].run(z, z);
        }
        support::for_each_index(x.size(), [=](std::size_t i) { out[i] = z[2 * i]; });
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override { do_apply(y, out); }

    Array gains_; ///< For the complex way, as arranged_ is for the real one.
    Buffer<T> arranged_;
    std::vector<fftw::RealLines<T>> real_;
    std::vector<fftw::Lines<T, 2>> complex_; ///< There, and back.
    Buffer<T> spectrum_;
};

PROXKIT_PLUGIN(Filter);

} // namespace
} // namespace proxkit

#include "nufft/axis.hpp"
#include "nufft/points.hpp"

namespace proxkit {
namespace {

/// The FFT of x on a finer grid, interpolated at each frequency. x is first divided by the
/// transform of the interpolating kernel, so that only aliasing is left as an error.
template <Real T>
class Nufft final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "nufft",
            .summary = "The Fourier transform at any frequencies, in 1 to 3 dimensions",
            .parameters = {Parameter::array("points",
                                            "The frequencies, in cycles across x. The last "
                                            "axis has one for each of its last axes."),
                           Parameter::number("accuracy", "The relative error in the 2-norm, for "
                                                         "white x; f32 reaches about 1e-5.")
                               .at_least(1e-13)
                               .at_most(0.1)
                               .by_default(1e-6)},
            .details = "Entry j is Σₙ xₙ·exp(−2πi·Σ kⱼ·(n − ⌊N/2⌋)/N) / √(number of n), so whole "
                       "frequencies give those of fft(centered=1). Earlier axes of x, such as "
                       "coils, are kept. The adjoint is exact for what is computed.",
            .example = "nufft(points=[[0, 0.5], [1.25, -2], [-0.3, 1]])"};
    }

    explicit Nufft(const Setup& setup) : Nufft(setup, setup.array("points"), image_of(setup)) {}

private:
    Nufft(const Setup& setup, const Array& points, const Shape& image)
        : Nufft(setup, points, image,
                nufft::Kernel::cheapest(setup.number("accuracy"), image,
                                        points.size() / image.rank())) {}

    Nufft(const Setup& setup, const Array& points, const Shape& image, const nufft::Kernel& kernel)
        : LinearOperator<T>(setup.shape(), range_of(setup.shape(), points.shape(), image.rank()),
                            {.balanced = true}),
          count_(setup.shape().elements() / image.size()), points_(kernel, image, points) {
        std::size_t outer = 1, inner = image.size();
        for (std::size_t axis = 0; axis < image.rank(); ++axis) {
            const bool is_last = axis + 1 == image.rank();
            axes_.emplace_back(kernel, outer, image[axis], inner /= image[axis],
                               is_last ? points_.pitch() : 0);
            outer *= kernel.grid_for(image[axis]);
            grids_.emplace_back(is_last ? points_.reals_of_grid() : 2 * outer * inner);
        }
        if (!setup.shape().is_complex()) {
            widen_ = setup.registry().linear_operator<T>("as-complex", setup.shape());
            wide_ = Buffer<T>(2 * setup.shape().size());
        }
    }

    static Shape image_of(const Setup& setup) {
        const Shape points = setup.array("points").shape();
        const Shape& x = setup.shape();
        const std::size_t rank = points.rank() < 2 ? 1 : points.extents().back();
        if (points.is_complex() || points.size() == 0 ||
            rank > std::min<std::size_t>(3, x.rank()) ||
            points.size() / rank > std::numeric_limits<std::uint32_t>::max())
            throw Error("points has shape " + points.text() +
                        ", and must be real, with a last axis of 1 to 3 "
                        "coordinates for as many axes of x, which is " +
                        x.text());
        return Shape(support::axes_between(x, x.rank() - rank, x.rank()).extents());
    }

    static Shape range_of(const Shape& x, const Shape& points, std::size_t rank) {
        return support::joined(
            Shape(support::axes_between(x, 0, x.rank() - rank).extents(), true),
            points.rank() < 2 ? points : support::axes_between(points, 0, points.rank() - 1));
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (widen_) {
            widen_->apply(x, wide_.span());
            x = wide_.span();
        }
        for (std::size_t k = 0; k < count_; ++k) {
            for (std::size_t axis = 0; axis < axes_.size(); ++axis)
                axes_[axis].to_grid(axis > 0 ? grids_[axis - 1].data()
                                             : &x[k * (x.size() / count_)],
                                    grids_[axis].data());
            points_.interpolate(grids_.back().data(), &out[k * (out.size() / count_)]);
        }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        const std::span<T> x = widen_ ? wide_.span() : out;
        for (std::size_t k = 0; k < count_; ++k) {
            points_.spread(&y[k * (y.size() / count_)], grids_.back().data());
            for (std::size_t axis = axes_.size(); axis-- > 0;)
                axes_[axis].to_image(grids_[axis].data(), axis > 0 ? grids_[axis - 1].data()
                                                                   : &x[k * (x.size() / count_)]);
        }
        if (widen_)
            widen_->adjoint(x, out);
    }

    std::size_t count_; ///< Of images.
    nufft::Points<T> points_;
    std::vector<nufft::Axis<T>> axes_;
    std::vector<Buffer<T>> grids_;             ///< After each axis.
    std::unique_ptr<LinearOperator<T>> widen_; ///< For a real x only.
    Buffer<T> wide_;
};

PROXKIT_PLUGIN(Nufft);

} // namespace
} // namespace proxkit

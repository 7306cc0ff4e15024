#include "blur.hpp"

#include "flaws.hpp"

#include <proxkit/detail/memory.hpp>
#include <proxkit/detail/text.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxkit::modelling {
namespace {

double sum_of(const Array& kernel) {
    const Array wide = kernel.as<double>();
    return std::accumulate(wide.values<double>().begin(), wide.values<double>().end(), 0.0);
}

/// Cut off at four standard deviations, as SciPy's gaussian_filter is.
Array gaussian(const std::vector<double>& deviations, const Shape& space) {
    std::vector<std::size_t> extents;
    for (std::size_t axis = 0; axis < space.rank(); ++axis) {
        if (space[axis] > 1 && deviations[axis] > static_cast<double>(space[axis]))
            throw Error("gaussian is " + detail::text(deviations[axis]) +
                        ", and must be at most the length of its side of " + space.text());
        const double radius = space[axis] > 1 ? std::round(4 * deviations[axis]) : 0;
        extents.push_back(2 * static_cast<std::size_t>(radius) + 1);
    }
    if (std::ranges::max(deviations) == 0)
        throw Error("gaussian is 0, and must be above 0 along some axis");
    detail::require_memory(Shape(extents).size(), 2 * sizeof(double), "the Gaussian kernel");
    return tabulate(Shape(extents), [&](std::size_t i) {
        double exponent = 0;
        for (std::size_t axis = extents.size(); axis-- > 0; i /= extents[axis]) {
            const std::size_t centre = extents[axis] / 2;
            const double offset =
                static_cast<double>(i % extents[axis]) - static_cast<double>(centre);
            exponent -= offset == 0 ? 0 : std::pow(offset / deviations[axis], 2) / 2;
        }
        return std::exp(exponent);
    });
}

/// A negative tap can make the expected count negative where nothing was counted, and then no x has
/// a finite fit. In a measured kernel such taps are noise.
Array without_negative_taps(const Array& kernel, const Setup& setup) {
    constexpr double most_noise = 0.05;
    Array clipped =
        tabulate(kernel.shape(), [&](std::size_t i) { return std::max(kernel[i], 0.0); });
    double removed = 0;
    for (std::size_t i = 0; i < kernel.size(); ++i)
        removed += clipped[i] - kernel[i];
    if (removed == 0)
        return kernel;
    const std::string taps = "the kernel's negative entries sum to " + detail::text(-removed);
    if (removed > most_noise * sum_of(clipped))
        throw Error(taps + ", and with counts of 0, `fit=poisson` needs a kernel ≥ 0");
    setup.warn(taps + ", and are taken as 0, as `fit=poisson` needs");
    return clipped;
}

Array given_kernel(const Setup& setup, const Restoration& image) {
    Array kernel = setup.array("kernel");
    if (kernel.shape().is_complex() || kernel.shape().rank() != image.space().rank())
        throw Error("kernel has shape " + kernel.shape().text() +
                    ", and must be real, with an axis for each of " + image.space().text());
    if (norm(kernel) == 0)
        throw Error("kernel is 0 everywhere, so b says nothing of x");
    kernel = without_pedestal(setup, kernel);
    doubt_centre(setup, kernel);
    for (std::size_t i = 0; i < image.b().size() && setup.choice("fit") == "poisson"; ++i)
        if (image.b()[i] == 0)
            return without_negative_taps(kernel, setup);
    return kernel;
}

Array normalised(const Array& kernel) {
    const double sum = sum_of(kernel);
    if (std::abs(sum) <= 1e-6 * norm(kernel))
        throw Error("kernel sums to 0, and `normalize` cannot divide by that");
    return tabulate(kernel.shape(), [&](std::size_t i) { return kernel[i] / sum; });
}

/// A kernel of the same effect that reaches no further than one image. A side of n pixels repeats
/// after n if it is periodic and after 2n if it is mirrored; if it ends in zeros, taps from n on
/// meet nothing.
Array folded(const Array& kernel, const Shape& space, const std::string& boundary) {
    const Shape& shape = kernel.shape();
    std::vector<std::size_t> extents = shape.extents();
    for (std::size_t axis = 0; axis < extents.size(); ++axis) {
        const std::size_t n = space[axis];
        extents[axis] = std::min(extents[axis], boundary == "periodic" ? n
                                                : boundary == "zero"   ? 2 * n - 1
                                                                       : 2 * n);
    }
    if (extents == shape.extents())
        return kernel;
    std::vector<double> taps(Shape(extents).size());
    for (std::size_t i = 0; i < kernel.size(); ++i) {
        std::size_t place = 0, stride = 1, rest = i;
        bool meets_image = true;
        for (std::size_t axis = extents.size(); axis-- > 0; rest /= shape[axis]) {
            const std::size_t n = extents[axis], index = rest % shape[axis],
                              margin = shape[axis] / 2 - n / 2;
            meets_image =
                meets_image && (boundary != "zero" || (index >= margin && index < margin + n));
            place += stride * ((index + n - margin % n) % n);
            stride *= n;
        }
        taps[place] += meets_image ? kernel[i] : 0;
    }
    return {Shape(extents), std::move(taps)};
}

} // namespace

Blur::Blur(const Setup& setup, const Restoration& image)
    : image_(image), boundary_(image.boundary()) {
    if (setup.has("kernel") == setup.has("gaussian"))
        throw Error("it takes the blur from either `kernel` or `gaussian`; give one of them");
    kernel_ = setup.has("kernel")
                  ? given_kernel(setup, image)
                  : gaussian(per_axis(setup, "gaussian", image.space()), image.space());
    if (setup.has("gaussian") || setup.flag("normalize"))
        kernel_ = normalised(kernel_);
    else if (std::abs(gain() - 1) > 0.01)
        setup.warn("the kernel sums to " + detail::text(gain()) +
                   ", so x is not on the image's scale; `normalize` makes the sum 1");
    kernel_ = folded(kernel_, image.space(), boundary_);
}

double Blur::gain() const {
    return sum_of(kernel_);
}

/// Wiener's filter |K|/(|K|² + β). A residual is nearly periodic, as it is nearly noise.
Spec Blur::sharpening(const Registry& registry, double noise_to_signal) const {
    const Shape &space = image_.space(), &shape = kernel_.shape();
    std::vector<double> taps(space.size());
    for (std::size_t i = 0; i < kernel_.size(); ++i) {
        std::size_t place = 0;
        for (std::size_t axis = shape.rank(), rest = i, stride = 1; axis-- > 0;
             rest /= shape[axis], stride *= space[axis])
            place += stride * (rest % shape[axis] % space[axis]);
        taps[place] += kernel_[i];
    }
    const Array spectrum = apply(registry, "fft", {space, std::move(taps)});
    const double peak = largest_magnitude(spectrum), beta = 0.02 * noise_to_signal;
    const Array gains = tabulate(space, [&](std::size_t i) {
        const double gain = magnitude(spectrum, i) / peak;
        return gain / (gain * gain + beta);
    });
    return {"filter", {{"gains", gains}}};
}

Spec Blur::map() const {
    const bool channels = image_.has_channels();
    Spec convolve{"convolution",
                  {{"kernel", kernel_}, {"boundary", boundary_}, {"channels", channels}}};
    if (boundary_ != "zero" ||
        std::ranges::equal(kernel_.shape().extents(), image_.space().extents(), std::less_equal()))
        return convolve;
    // A kernel larger than the image: pad, convolve, and crop.
    const Array reach = tabulate({kernel_.shape().rank()}, [&](std::size_t axis) {
        return std::floor(static_cast<double>(kernel_.shape()[axis]) / 2);
    });
    const Spec pad{"pad", {{"width", reach}, {"boundary", "zero"}, {"channels", channels}}};
    return chain({adjoint(pad, image_.b().shape()), convolve, pad});
}

} // namespace proxkit::modelling

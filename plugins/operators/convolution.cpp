#include "convolution/direct.hpp"
#include "support/arguments/shapes.hpp"

namespace proxkit {
namespace {

/// (Kx)ᵢ = Σⱼ kernelⱼ·x[i − j + ⌊k/2⌋], where k is the kernel's extent along each axis.
template <Real T>
class Convolution final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "convolution",
            .summary = "Convolution with a centred kernel, along 1 to 3 axes",
            .parameters = {Parameter::array(
                               "kernel",
                               "Real weights, with the centre at index ⌊k/2⌋ of each axis."),
                           Parameter::choice("boundary", {"periodic", "zero", "neumann"},
                                             "Beyond the edges, x repeats, is 0, or is mirrored."),
                           support::channels_flag()},
            .details =
                "This is scipy.ndimage.convolve in mode \"wrap\", \"constant\" or \"reflect\". A "
                "kernel "
                "with fewer "
                "axes than x acts along the last ones. Small, sparse and separable kernels are "
                "summed directly; others go through fft-convolution, if that is installed.",
            .example = "convolution(kernel=[1, 2, -0.5], boundary=zero)"};
    }

    explicit Convolution(const Setup& setup)
        : Convolution(setup, grid_of(setup), stencil_of(setup)) {}

private:
    /// About what two FFTs cost for each pixel, in the units of cost_of().
    static constexpr std::size_t spectral_cost = 150;

    Convolution(const Setup& setup, const convolution::Grid& grid,
                const convolution::Stencil& stencil)
        : LinearOperator<T>(setup.shape(), setup.shape(),
                            {.norm_bound = is_mirrored(setup)
                                               ? std::nullopt
                                               : convolution::norm_bound(stencil, grid),
                             .balanced = true}),
          space_(support::spatial_shape(setup)), periodic_(grid.periodic) {
        const auto products = [](const convolution::Stencil& of) {
            return convolution::products_of(of, 8 * std::numeric_limits<T>::epsilon());
        };
        const auto is_fft = [](const Plugin* plugin) {
            return plugin->declaration.name == "fft-convolution";
        };
        const Registry& registry = setup.registry();
        const auto own = products(stencil);
        // Padding mirrors x once only.
        const bool is_too_wide =
            is_mirrored(setup) &&
            !std::ranges::equal(stencil.extents, grid.extents,
                                [](auto taps, auto side) { return taps / 2 <= side; });
        if ((convolution::cost_of(own) > spectral_cost || is_too_wide) &&
            std::ranges::any_of(registry.list(Kind::linear_operator), is_fft)) {
            other_ = registry.linear_operator<T>(
                {"fft-convolution", arguments_with(setup, setup.choice("boundary"))},
                setup.shape());
        } else if (is_mirrored(setup)) {
            other_ = registry.linear_operator<T>(padded(setup, stencil), setup.shape());
        } else {
            direct_.emplace_back(stencil, own, grid);
            direct_.emplace_back(stencil.flipped(), products(stencil.flipped()), grid);
        }
    }

    static bool is_mirrored(const Setup& setup) { return setup.choice("boundary") == "neumann"; }

    static Arguments arguments_with(const Setup& setup, const std::string& boundary) {
        return {{"kernel", setup.value("kernel")},
                {"boundary", boundary},
                {"channels", setup.flag("channels")}};
    }

    /// To blur a mirrored x: pad it, convolve, and crop.
    static Spec padded(const Setup& setup, const convolution::Stencil& stencil) {
        std::vector<double> reach;
        for (const std::size_t taps :
             std::span(stencil.extents).last(support::spatial_shape(setup).rank()))
            reach.push_back(std::floor(double(taps) / 2));
        const auto pad = [&](const char* with) {
            return Spec{"pad",
                        {{"width", Array(reach)},
                         {"boundary", with},
                         {"channels", setup.flag("channels")}}};
        };
        const Spec crop{"adjoint", {{"of", pad("zero")}, {"shape", setup.shape()}}};
        return {
            "compose",
            {{"of",
              std::vector{crop, {"convolution", arguments_with(setup, "zero")}, pad("neumann")}}}};
    }

    static convolution::Extents as_volume(const Shape& shape) {
        convolution::Extents extents{1, 1, 1};
        for (std::size_t axis = 0; axis < shape.rank(); ++axis)
            extents.at(extents.size() - shape.rank() + axis) = shape[axis];
        return extents;
    }

    static convolution::Grid grid_of(const Setup& setup) {
        const Shape space = support::spatial_shape(setup);
        if (space.rank() > 3)
            throw Error("its argument has shape " + setup.shape().text() +
                        ", and must have at most 3 axes beside any channels");
        return {as_volume(space), setup.shape().size() / space.size(),
                setup.choice("boundary") == "periodic"};
    }

    static convolution::Stencil stencil_of(const Setup& setup) {
        const Array kernel = setup.array("kernel").as<double>();
        const std::size_t rank = std::min<std::size_t>(support::spatial_shape(setup).rank(), 3);
        if (kernel.empty() || kernel.shape().is_complex() || kernel.shape().rank() > rank)
            throw Error("kernel has shape " + kernel.shape().text() +
                        ", and must be real, not empty, and have at most " + std::to_string(rank) +
                        " axes");
        const convolution::Extents extents = as_volume(kernel.shape());
        const auto weights = kernel.values<double>();
        const convolution::Stencil correlation{extents,
                                               {extents[0] / 2, extents[1] / 2, extents[2] / 2},
                                               {weights.begin(), weights.end()}};
        return correlation.flipped();
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        other_ ? other_->apply(x, out) : direct_[0].apply(x, out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        other_ ? other_->adjoint(y, out) : direct_[1].apply(y, out);
    }

    std::optional<Symbol> do_symbol() const override {
        return periodic_ ? std::optional(Symbol{.grid = space_}) : std::nullopt;
    }

    Shape space_;
    bool periodic_;
    std::vector<convolution::Direct<T>> direct_; ///< Of A and of Aᵀ, unless another does the work.
    std::unique_ptr<LinearOperator<T>> other_;
};

PROXKIT_PLUGIN(Convolution);

} // namespace
} // namespace proxkit

#include "lines.hpp"

namespace proxkit {
namespace {

/// (Fx)ₖ = Σⱼ xⱼ·exp(−2πi·jk/n) / √n along each axis. Centred, j and k count from ⌊n/2⌋.
template <Real T>
class Fft final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "fft",
                .summary = "The orthonormal discrete Fourier transform",
                .parameters = {fftw::axes_parameter(),
                               Parameter::flag(
                                   "centered",
                                   "The origins of x and of the result lie at index ⌊n/2⌋."),
                               support::channels_flag()},
                .details =
                    "This is NumPy's fftn(x, norm=\"ortho\"), and if centered, "
                    "fftshift(fftn(ifftshift(x))). A real x gives its whole complex spectrum; "
                    "the adjoint then takes the real part, and the rows are not orthonormal.",
                .example = "fft(centered=1)",
                .service = Declaration::Service::fourier_transform};
    }

    explicit Fft(const Setup& setup)
        : LinearOperator<T>(setup.shape(), Shape(setup.shape().extents(), true),
                            {.norm_bound = 1, .orthonormal_rows = setup.shape().is_complex()}),
          forward_(setup, this->range(), fftw::Transform::fourier, setup.flag("centered")),
          backward_(setup, this->range(), fftw::Transform::inverse_fourier,
                    setup.flag("centered")) {
        if (!setup.shape().is_complex()) {
            widen_ = setup.registry().linear_operator<T>("as-complex", setup.shape());
            wide_ = Buffer<T>(this->range().size());
        }
    }

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (widen_)
            widen_->apply(x, out);
        forward_.run(widen_ ? out.data() : x.data(), out.data());
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        backward_.run(y.data(), widen_ ? wide_.data() : out.data());
        if (widen_)
            widen_->adjoint(wide_.span(), out);
    }

    fftw::Separable<T, 2> forward_, backward_;
    std::unique_ptr<LinearOperator<T>> widen_; ///< For a real x only.
    Buffer<T> wide_;
};

PROXKIT_PLUGIN(Fft);

} // namespace
} // namespace proxkit

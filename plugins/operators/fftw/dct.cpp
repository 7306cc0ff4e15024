#include "lines.hpp"

namespace proxkit {
namespace {

/// (Cx)ₖ = cₖ·Σⱼ xⱼ·cos(π(j + ½)k/n) along each axis, with c₀ = √(1/n) and cₖ = √(2/n).
template <Real T>
class Dct final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "dct",
                .summary = "The orthonormal discrete cosine transform, of type II",
                .parameters = {fftw::axes_parameter(), support::channels_flag()},
                .details = "This is SciPy's dctn(x, norm=\"ortho\"), for real or complex x.",
                .example = "dct",
                .service = Declaration::Service::cosine_transform};
    }

    explicit Dct(const Setup& setup)
        : LinearOperator<T>(setup.shape(), setup.shape(),
                            {.norm_bound = 1, .orthonormal_rows = true}),
          forward_(setup, setup.shape(), fftw::Transform::cosine),
          backward_(setup, setup.shape(), fftw::Transform::inverse_cosine) {}

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        forward_.run(x.data(), out.data());
    }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        backward_.run(y.data(), out.data());
    }

    fftw::Separable<T, 1> forward_, backward_;
};

PROXKIT_PLUGIN(Dct);

} // namespace
} // namespace proxkit

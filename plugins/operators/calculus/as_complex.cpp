#include "support/arguments/shapes.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

template <Real T>
class AsComplex final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "as-complex",
                .summary = "x ↦ x + 0i, so that complex factors can act on a real x",
                .details = "The adjoint takes the real part. A complex x passes unchanged.",
                .example = "as-complex"};
    }

    explicit AsComplex(const Setup& setup)
        : LinearOperator<T>(setup.shape(), Shape(setup.shape().extents(), true),
                            {.norm_bound = 1, .orthonormal_rows = setup.shape().is_complex()}) {}

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        if (this->domain().is_complex())
            return support::scale<T>(1, x, out);
        support::for_each_index(x.size(), [=](std::size_t i) {
            out[2 * i] = x[i];
            out[2 * i + 1] = 0;
        });
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        const std::size_t step = y.size() / out.size();
        support::for_each_index(out.size(), [=](std::size_t i) { out[i] = y[step * i]; });
    }
};

PROXKIT_PLUGIN(AsComplex);

} // namespace
} // namespace proxkit

#include "support/arguments/shapes.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

template <Real T>
class Reshape final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "reshape",
                .summary = "The same entries, in row-major order, under another shape",
                .parameters = {Parameter::array("shape", "The extents of the result.")},
                .example = "compose(of=[reshape(shape=[2, 2]), diagonal(data=[1, 2, 3, 4])])"};
    }

    explicit Reshape(const Setup& setup)
        : LinearOperator<T>(setup.shape(), range_of(setup),
                            {.norm_bound = 1, .orthonormal_rows = true}) {}

private:
    static Shape range_of(const Setup& setup) {
        const Shape wanted = setup.extents("shape");
        if (wanted.elements() != setup.shape().elements())
            throw Error("shape is " + wanted.text() + ", and must have as many entries as its " +
                        "argument, " + setup.shape().text());
        return Shape(wanted.extents(), setup.shape().is_complex());
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        support::scale<T>(1, x, out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override { do_apply(y, out); }
};

PROXKIT_PLUGIN(Reshape);

} // namespace
} // namespace proxkit

#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// With AAᵀ = I, the projection is v + Aᵀ(b − Av).
template <Real T>
class Affine final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "affine",
                .summary = "The constraint Au = b, where A has orthonormal rows",
                .parameters = {Parameter::linear_operator("A", "An operator with AAᵀ = I."),
                               Parameter::array("b", "What Au must be.")},
                .example = "affine(A=hadamard, b=1)"};
    }

    explicit Affine(const Setup& setup)
        : ProxFunction<T>(setup.shape(), {.indicator = true, .has_conjugate_value = true}),
          map_(setup.linear_operator<T>("A", setup.shape())),
          set_(map_->level_set(setup.array("b"))), nearest_(setup.shape().size()),
          image_(map_->range().size()) {}

    const LevelSet<T>* level_set() const override { return set_.get(); }

private:
    double do_value(Tile<const T> tile) const override {
        set_->project(tile.plane(), nearest_.span());
        return zero_if(is_nearest(tile.plane()));
    }

    [[nodiscard]] bool is_nearest(std::span<const T> u) const {
        return support::distance<T>(u, nearest_.span()) <= rounding_slack<T> * support::norm(u);
    }

    /// ⟨y, Aᵀb⟩ for y in the range of Aᵀ, and ∞ elsewhere. Aᵀb is the projection of 0.
    double do_conjugate_value(Tile<const T> tile) const override {
        const std::span<const T> y = tile.plane();
        const std::span<T> nearest = nearest_.span();
        map_->apply(y, image_.span());
        map_->adjoint(image_.span(), nearest);
        if (!is_nearest(y))
            return zero_if(false);
        std::ranges::fill(nearest, T(0));
        set_->project(nearest, nearest);
        return support::dot<T>(y, nearest);
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        set_->project(v.plane(), out.plane());
    }

    std::unique_ptr<LinearOperator<T>> map_;
    std::unique_ptr<LevelSet<T>> set_;
    Buffer<T> nearest_, image_;
};

PROXKIT_PLUGIN(Affine);

} // namespace
} // namespace proxkit

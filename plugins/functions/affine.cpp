#include <proxkit/elementwise.hpp>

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
          set_(map_->level_set(setup.array("b"))), nearest_(setup.shape().size()) {}

private:
    double do_value(Tile<const T> tile) const override {
        const std::span<const T> u = tile.plane();
        set_->project(u, nearest_.span());
        double distance = 0, size = 0;
        for (std::size_t i = 0; i < u.size(); ++i) {
            const double gap = u[i] - nearest_[i], value = u[i];
            distance += gap * gap;
            size += value * value;
        }
        return zero_if(std::sqrt(distance) <= rounding_slack<T> * std::sqrt(size));
    }

    /// ⟨y, Aᵀb⟩ for y in the range of Aᵀ, and ∞ elsewhere. Aᵀb is the projection of 0.
    double do_conjugate_value(Tile<const T> tile) const override {
        const std::span<const T> y = tile.plane();
        std::vector<T> least(y.size()), image(map_->range().size());
        set_->project(least, least);
        map_->apply(y, image);
        map_->adjoint(image, nearest_.span());
        double distance = 0, size = 0, support = 0;
        for (std::size_t i = 0; i < y.size(); ++i) {
            const double gap = y[i] - nearest_[i], value = y[i];
            distance += gap * gap;
            size += value * value;
            support += value * least[i];
        }
        return support + zero_if(std::sqrt(distance) <= rounding_slack<T> * std::sqrt(size));
    }

    void do_prox(double /*step*/, Tile<const T> v, Tile<T> out) const override {
        set_->project(v.plane(), out.plane());
    }

    std::unique_ptr<LinearOperator<T>> map_;
    std::unique_ptr<LevelSet<T>> set_;
    Buffer<T> nearest_;
};

PROXKIT_PLUGIN(Affine);

} // namespace
} // namespace proxkit

#include "members.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

template <Real T>
class Scale final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {.name = "scale",
                .summary = "x ↦ by·Ax",
                .parameters =
                    {Parameter::linear_operator("of", "The operator A.").by_default("identity"),
                     Parameter::number("by", "The factor.")},
                .example = "scale(of=gradient, by=-0.5)"};
    }

    explicit Scale(const Setup& setup)
        : Scale(setup.linear_operator<T>("of", support::given_shape(setup)), setup.number("by")) {}

private:
    Scale(std::unique_ptr<LinearOperator<T>> map, double by)
        : LinearOperator<T>(map->domain(), map->range(), traits_of(map->traits(), by)),
          map_(std::move(map)), by_(T(by)) {}

    static OperatorTraits traits_of(OperatorTraits traits, double by) {
        if (const auto norm = support::known_norm(traits))
            traits.norm_bound = std::abs(by) * *norm;
        traits.balanced = support::is_balanced(traits);
        traits.orthonormal_rows = traits.orthonormal_rows && std::abs(by) == 1;
        traits.adds = false;
        traits.axis_of_views.reset();
        traits.non_negative = traits.non_negative && by >= 0;
        return traits;
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        map_->apply(x, out);
        support::scale<T>(by_, out, out);
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        map_->adjoint(y, out);
        support::scale<T>(by_, out, out);
    }

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        map_->apply(x, out);
        rescale(out, by_);
    }

    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        map_->adjoint(y, out);
        rescale(out, by_);
    }

    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        map_->apply(x, {onto.base, by_ * onto.factor}, out);
    }

    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        map_->adjoint(y, {onto.base, by_ * onto.factor}, out);
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        std::optional<SparseMatrix> matrix = map_->entries(most);
        if (matrix)
            matrix->values = times(by_, matrix->values);
        return matrix;
    }

    std::optional<Symbol> do_symbol() const override {
        std::optional<Symbol> inner = map_->symbol();
        if (inner)
            inner->gains = times(double{by_} * by_, inner->gains);
        return inner;
    }

    static Array times(double factor, const Array& array) {
        std::vector<double> values(array.size());
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = factor * array[i];
        return {array.shape(), std::move(values)};
    }

    static void rescale(Tile<T> tile, T factor) {
        for (std::size_t p = 0; p < tile.planes; ++p)
            for (T& value : tile.plane(p))
                value *= factor;
    }

    std::unique_ptr<LinearOperator<T>> map_;
    T by_;
};

PROXKIT_PLUGIN(Scale);

} // namespace
} // namespace proxkit

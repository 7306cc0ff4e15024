#include "support/kernels/loops.hpp"

namespace proxkit {
namespace {

/// With AAᵀ = I and f = h∘A,
///
///     prox_{t·f}(v) = v + Aᵀ(prox_{t·h}(Av) − Av),    prox_{t·f*}(v) = Aᵀprox_{t·h*}(Av).
template <Real T>
class Precomposed final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "precomposed",
                .summary = "h(Au), where A has orthonormal rows",
                .parameters = {Parameter::function("of", "The function h."),
                               Parameter::linear_operator("A", "An operator with AAᵀ = I.")},
                .details =
                    "With of=l2-ball(radius=ε, center=b), this is the constraint ‖Au − b‖ ≤ ε.",
                .example = "precomposed(of=l2-ball(radius=0.5, center=1), A=hadamard)"};
    }

    explicit Precomposed(const Setup& setup) : Precomposed(setup.shape(), parts_of(setup)) {}

private:
    struct Parts {
        std::unique_ptr<LinearOperator<T>> map;
        std::unique_ptr<ProxFunction<T>> h;
    };

    Precomposed(const Shape& shape, Parts parts)
        : ProxFunction<T>(shape, traits_of(parts)), map_(std::move(parts.map)),
          h_(std::move(parts.h)), image_(map_->range().size()), moved_(image_.size()),
          back_(shape.size()) {
        if (const std::optional<EuclideanBall> ball = h_->as_ball()) {
            radius_ = ball->radius;
            center_ =
                map_->level_set(ball->center.empty() ? Array(std::vector{0.0}) : ball->center);
        }
    }

    static Parts parts_of(const Setup& setup) {
        Parts parts{setup.linear_operator<T>("A", setup.shape()), nullptr};
        if (!parts.map->traits().orthonormal_rows)
            throw Error(
                "A is " + parts.map->label() +
                ", which does not declare orthonormal rows; give it a term g(Ax) of its own");
        parts.h = setup.function<T>("of", parts.map->range());
        return parts;
    }

    static FunctionTraits traits_of(const Parts& parts) {
        const FunctionTraits& inner = parts.h->traits();
        const bool square = parts.map->range().size() == parts.map->domain().size();
        return {.indicator = inner.indicator,
                .conjugate_indicator = inner.conjugate_indicator,
                .strong_convexity = square ? inner.strong_convexity : 0,
                .conjugate_strong_convexity = inner.conjugate_strong_convexity,
                .has_conjugate_value = inner.has_conjugate_value,
                .lipschitz = inner.lipschitz,
                .lacks_prox = inner.lacks_prox};
    }

    std::span<const T> image_of(Tile<const T> u) const {
        map_->apply(u.plane(), image_.span());
        return image_.span();
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override {
        h_->gradient(image_of(u), moved_.span());
        map_->adjoint(moved_.span(), out.plane());
    }

    /// The rounding in Au grows with ‖u‖, which h cannot know, so it is forgiven here.
    static bool is_rounding(std::span<const T> a, std::span<const T> b, Tile<const T> u) {
        return support::distance(a, b) <= rounding_slack<T> * support::norm(u.plane());
    }

    double do_value(Tile<const T> u) const override {
        const std::span<const T> image = image_of(u);
        if (!this->traits().indicator)
            return h_->value(image);
        h_->prox(1, image, moved_.span());
        return zero_if(is_rounding(image, moved_.span(), u));
    }

    /// ‖Av − c‖ is the distance from v to the set Au = c, so the way to a ball leads towards that.
    void project_near_center(std::span<const T> v, std::span<T> out) const {
        const std::span<T> nearest = back_.span();
        center_->project(v, nearest);
        const double distance = support::distance<T>(v, nearest);
        if (distance <= radius_)
            return support::scale(1, v, out);
        support::for_each_index(v.size(), [=, share = T(radius_ / distance)](std::size_t i) {
            out[i] = nearest[i] + share * (v[i] - nearest[i]);
        });
    }

    void do_prox(double step, Tile<const T> v, Tile<T> out) const override {
        if (center_)
            return project_near_center(v.plane(), out.plane());
        const std::span<const T> image = image_of(v);
        const std::span<T> moved = moved_.span(), back = back_.span();
        h_->prox(step, image, moved);
        if (moved.size() == back.size()) // AᵀA = I as well.
            return map_->adjoint(moved, out.plane());
        support::for_each_index(moved.size(), [=](std::size_t i) { moved[i] -= image[i]; });
        map_->adjoint(moved, back);
        support::for_each_index(back.size(),
                                [=](std::size_t i) { out.data[i] = v.data[i] + back[i]; });
    }

    /// h*(Ay) where y = AᵀAy, and ∞ elsewhere.
    double do_conjugate_value(Tile<const T> y) const override {
        const std::span<const T> image = image_of(y);
        map_->adjoint(image, back_.span());
        return h_->conjugate_value(image) + zero_if(is_rounding(y.plane(), back_.span(), y));
    }

    void do_prox_conjugate(double step, Tile<const T> v, Tile<T> out) const override {
        h_->prox_conjugate(step, image_of(v), moved_.span());
        map_->adjoint(moved_.span(), out.plane());
    }

    std::unique_ptr<LinearOperator<T>> map_;
    std::unique_ptr<ProxFunction<T>> h_;
    Buffer<T> image_, moved_, back_;
    std::unique_ptr<LevelSet<T>> center_; ///< If h is a ball.
    double radius_ = 0;
};

PROXKIT_PLUGIN(Precomposed);

} // namespace
} // namespace proxkit
